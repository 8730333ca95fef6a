using System;
using System.Globalization;
using System.Linq;
using System.Reflection;

// Calls the method that each line of input names. Floats go in and out as their bits.
static class Oracle
{
    static object Read(Type type, string text)
    {
        if (type.IsByRef) return Read(type.GetElementType(), text);
        if (type == typeof(double)) return BitConverter.Int64BitsToDouble(long.Parse(text));
        if (type != typeof(int[])) return Convert.ChangeType(text, type, CultureInfo.InvariantCulture);
        return text == "null" ? null : text.Split("[,]".ToCharArray(), StringSplitOptions.RemoveEmptyEntries).Select(int.Parse).ToArray();
    }

    static string Show(object value)
    {
        if (value is double) return "bits:" + BitConverter.DoubleToInt64Bits((double)value);
        return value is int[] ? "[" + string.Join(", ", (int[])value) + "]" : value.ToString().ToLower();
    }

    static void Main()
    {
        for (string line; (line = Console.ReadLine()) != null;) {
            var words = line.Split(' ');
            var name = words[0].Split(':');
            var method = Type.GetType(name[0]).GetMethod(name[2]);
            var parameters = method.GetParameters();
            var arguments = parameters.Select((parameter, at) => Read(parameter.ParameterType, words[at + 1])).ToArray();
            try {
                var result = new[] { method.Invoke(null, arguments) }.Where(value => value != null);
                var shared = arguments.Where((_, at) => parameters[at].ParameterType.IsByRef);
                Console.WriteLine(string.Join(";", result.Concat(shared).Select(Show)));
            } catch (Exception thrown) {
                Console.WriteLine(thrown.GetBaseException().GetType());
            }
        }
    }
}
