// Prints random pairs of types, each with whether the runtime assigns the first to the second.
using System;
using System.Collections.Generic;
using System.Linq;

static class Assignable
{
    static Random random;
    static Type[] plain, generic, variant;
    static readonly Type[] Common = {
        typeof(object), typeof(string), typeof(int), typeof(uint), typeof(long), typeof(IntPtr), typeof(UIntPtr), typeof(byte), typeof(sbyte),
        typeof(bool), typeof(char), typeof(ushort), typeof(float), typeof(DayOfWeek), typeof(ValueType), typeof(Enum),
        typeof(Array), typeof(Exception), typeof(ArgumentException), typeof(IComparable), typeof(Delegate), typeof(Guid),
    };
    static readonly Type[] Lists = {
        typeof(IList<>), typeof(ICollection<>), typeof(IEnumerable<>), typeof(IReadOnlyList<>), typeof(IEnumerator<>), typeof(Nullable<>),
    };

    static T Pick<T>(IList<T> items) => items[random.Next(items.Count)];

    static Type Apply(Type definition, Func<int, Type> argument) =>
        definition.MakeGenericType(definition.GetGenericArguments().Select((_, at) => argument(at)).ToArray());

    static Type Any(int depth)
    {
        switch (random.Next(depth == 0 ? 3 : 8))
        {
            case 0: case 1: return Pick(Common);
            case 2: return Pick(plain);
            case 3: return Any(depth - 1).MakeArrayType();
            case 4: return random.Next(3) == 0 ? Any(depth - 1).MakeArrayType(2) : Any(depth - 1).MakeArrayType();
            case 5: return Apply(Pick(generic), _ => Any(depth - 1));
            default: return Apply(Pick(variant), _ => Any(depth - 1));
        }
    }

    // A type that is related to the given one, or nearly.
    static Type Near(Type type)
    {
        var above = type.GetInterfaces().Concat(new[] { type, type, type.BaseType ?? typeof(object) }).ToList();
        var choice = random.Next(8);
        if (choice == 0) return Any(0);
        if (choice == 1) return Apply(Pick(Lists), _ => type.IsArray ? Near(type.GetElementType()) : type);
        if (type.IsArray && choice < 6)
        {
            var element = type.GetElementType().IsValueType ? Pick(Common) : Near(type.GetElementType());
            return choice == 2 ? Apply(Pick(Lists), _ => element) : type.GetArrayRank() == 1 ? element.MakeArrayType() : element.MakeArrayType(2);
        }
        var near = Pick(above);
        if (!near.IsGenericType) return near;
        var arguments = near.GetGenericArguments();
        return Apply(near.GetGenericTypeDefinition(), at => random.Next(2) == 0 ? arguments[at] : Near(arguments[at]));
    }

    static string Name(Type type)
    {
        if (type.IsArray) return Name(type.GetElementType()) + (type.GetArrayRank() == 1 ? "[]" : "[,]");
        if (!type.IsGenericType) return type.FullName;
        var name = string.Join("+", type.GetGenericTypeDefinition().FullName.Split('+').Select(part => part.Split('`')[0]));
        return name + "<" + string.Join(", ", type.GetGenericArguments().Select(Name)) + ">";
    }

    static void Main(string[] arguments)
    {
        random = new Random(int.Parse(arguments[0]));
        var special = new[] { "Void", "TypedReference", "ArgIterator", "RuntimeArgumentHandle" };
        var types = new[] { typeof(object), typeof(Enumerable) }.SelectMany(type => type.Assembly.GetExportedTypes())
            .Where(type => !type.IsByRefLike && !type.Name.Contains("<") && !special.Contains(type.Name)).ToList();
        plain = types.Where(type => !type.IsGenericType).ToArray();
        generic = types.Where(type => type.IsGenericType).ToArray();
        variant = generic.Where(type => type.GetGenericArguments().Length <= 2 && (type.IsInterface || type.IsSubclassOf(typeof(Delegate)))).ToArray();
        for (var left = int.Parse(arguments[1]); left > 0;)
        {
            try
            {
                Type a = Any(2), b = Near(a);
                Console.WriteLine("{0}\t{1}\t{2}\n{1}\t{0}\t{3}", Name(a), Name(b), b.IsAssignableFrom(a), a.IsAssignableFrom(b));
                left--;
            }
            catch (ArgumentException) { } // The arguments break a constraint.
        }
    }
}
