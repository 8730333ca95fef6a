// Safe C#: statements, expressions, patterns and state machines.
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using System.Threading.Tasks;

namespace Flow;

[InterpolatedStringHandler]
public ref struct Line(int literals, int holes, Span<char> buffer, out bool isWanted)
{
    private Span<char> buffer = (isWanted = literals + holes > 0) ? buffer : default;
    public bool AppendLiteral(string text) => text.TryCopyTo(buffer);
    public bool AppendFormatted<T>(T item) => AppendLiteral($"{item}");
}

public class Statements : IAsyncDisposable
{
    private delegate bool Parser(string text, out int number);
    private readonly object gate = new();
    private int?[,] grid = new int?[2, 3];

    public Statements(int seed) : this(seed > 0 ? () => seed : null, out int twice) => grid[0, 0] = twice;
    private Statements(Func<int> seed, out int twice) => twice = 2 * seed?.Invoke() ?? 0;
    public ValueTask DisposeAsync() => default;
    static void Write(Span<char> buffer, [InterpolatedStringHandlerArgument("buffer")] ref Line line) { }

    public int Handlers(string path)
    {
        int tries = 0;
    again:
        try
        {
            using var reader = new StringReader(path);
            lock (gate) return checked(reader.Read() * 2);
        }
        catch (IOException error) when (error.HResult > tries++) { goto again; }
        catch (Exception error) when (error is FormatException or OverflowException) { throw; }
        catch { return -1; }
        finally
        {
            try { Write(new char[9], $"at {tries}"); } finally { tries = 0; }
        }
    }

    public static string Patterns<T>(object any, T item, int[] numbers, (int, string) pair) => any switch
    {
        null => "null",
        int and (> 0 and < 10 or 42) => "small",
        string { Length: > 2 } text when item is not null => text[1..^1],
        T same and IComparable => same.ToString(),
        KeyValuePair<int, string>(1, var value) => value,
        _ when numbers is [1, .., var last] && pair is (_, "a") or (2, _) => "list",
        _ => item is int number ? $"{number}" : item as string ?? throw new ArgumentException(nameof(any)),
    };

    public long Arithmetic(int a, uint b, long c, float d, nint e, char f, ulong g, Rank? rank, string word)
    {
        unchecked { c += (a >>> 2) + (b << a) + (long)(d % 2) + e * a + f - (long)(g / b) + (~a ^ -a | a & 3); }
        checked { c -= (short)a + (byte)d + (long)(nuint)e + (int)g; }
        grid[1, a]++;
        grid[0, 1] ??= (int?)rank + a;
        switch (word) { case "one": case "two": c++; goto case "three"; case "three": break; case "four" or "five" or "six" or "seven": return 0; }
        switch (a) { case 0: case 1: c *= 2; break; case 2: goto default; case 3: return 1; default: c--; break; }
        do c /= 2; while (c > 100 && rank != Rank.Low);
        int[][] jagged = { new[] { 1, 2, 3, 4 }, new int[a] };
        foreach (int? cell in grid) c += cell ?? jagged[0][^1];
        return (a, word) == (1, "x") ? c : (long)(decimal)d;
    }

    public enum Rank { Low, High }

    public static async Task<int> Waits<T>(IAsyncEnumerable<T> items, Task<int> other)
    {
        await using var owner = new Statements(1);
        int count = 0;
        try { await foreach (T item in items) count += await other + (item?.GetHashCode() ?? 0); }
        catch (InvalidOperationException) { await Task.Yield(); }
        finally { await Task.Delay(count); }
        return count;
    }

    public static async IAsyncEnumerable<int> Ticks(int[] items) { foreach (int item in items) yield return items[0] += await Task.FromResult(item); }
    public static IEnumerable<T> Twice<T>(T item) { try { yield return item; yield return item; } finally { Console.WriteLine(); } }

    public static object Closures(List<string> words, dynamic late, bool flag)
    {
        int calls = 0;
        int Count(string word) => ++calls + word.Length;
        static T Id<T>(T item) => item;
        Parser parse = (text, out number) => int.TryParse(text, out number);
        var pad = (string text, int width = 3) => text.PadLeft(width);
        Expression<Func<string, object>> tree = word => new { word.Length, Items = new List<int> { calls }, Same = words.Contains(word), string.Empty };
        Func<string> bound = calls.ToString, virtually = words.ToString;
        IEnumerable<char> letters = flag ? "abc" : new[] { 'a' };
        Stream stream = flag ? new MemoryStream() : new BufferedStream(Stream.Null);
        var query = from word in words let size = Count(word) where size > 1 orderby size group pad(word) by Id(size);
        late.Name = late[calls] + late.Call(query, parse, ref calls);
        return (tree, bound + virtually, letters.Count(), stream.Length, typeof(Dictionary<,>), """raw "text" """);
    }
}
