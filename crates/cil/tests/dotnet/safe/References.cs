// Safe C#: references, spans and stack-only structs.
using System;
using System.Collections.Generic;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Threading;

namespace References;

public ref struct Cursor
{
    private ref int position;
    private ref readonly int limit;
    private readonly ref int steps;
    public ReadOnlySpan<char> Text;

    public Cursor(ref int position, in int limit, ReadOnlySpan<char> text)
    {
        this.position = ref position;
        this.limit = ref limit;
        steps = ref position;
        Text = text;
    }

    public Cursor(ref int position) : this(ref position, in position, "") { }
    public ReadOnlySpan<char> Rest { readonly get => Text[position..]; init => Text = value; }
    public readonly ref int Position => ref position;
    public readonly ref readonly int Limit => ref limit;
    public readonly void Step() => steps++;
    public bool MoveNext() => ++position < limit;
    public readonly char Current => Text[position];
    public readonly Cursor GetEnumerator() => this;
    public void Aim([UnscopedRef] ref int other) => position = ref other;
    public void Skip(scoped ReadOnlySpan<char> prefix) => Text = Text[prefix.Length..];
    public void Reset(ReadOnlySpan<char> text) => Text = text;
    [UnscopedRef] public ref ReadOnlySpan<char> Inner => ref Text;
    public void Dispose() => this = default;
    public override readonly string ToString() => new(Text);
}

public struct Pair(int left, int right)
{
    private int left = left, right = right;
    [UnscopedRef] public ref int this[bool first] => ref first ? ref left : ref right;
    [UnscopedRef] public readonly ref readonly int Left() => ref left;
    [UnscopedRef] public Span<int> AsSpan() => new(ref left);
    public readonly int Sum => left + right + Swapped().left;
    public Pair Swapped() { (left, right) = (right, left); return this; }
}

public readonly struct Range3(long low)
{
    private readonly Pair pair = new(1, 2);
    public long Low { get; init; } = low;
    public int Width() => pair.Swapped().Sum + pair.GetHashCode() + Low.CompareTo(1L) + GetHashCode();
}

public interface ISink { void Take(scoped ReadOnlySpan<int> items); ref readonly int Last(in int fallback); }

public ref struct Adder : ISink, IDisposable
{
    public int Total;
    public void Take(scoped ReadOnlySpan<int> items) { foreach (ref readonly int item in items) Total += item; }
    public ref readonly int Last(in int fallback) => ref fallback;
    public void Dispose() { }
}

public delegate ref int Picker(scoped ref int hint, int[] items);
public delegate Span<T> Cutter<T>(Span<T> items, in int length);

public class Uses
{
    private static readonly Pair origin = new(0, 0);
    private readonly int? size = 3;
    private readonly DayOfWeek day = DayOfWeek.Monday;
    private readonly Lock gate = new();
    private int count;

    public static ref readonly Pair Origin => ref origin;
    public Span<int> Count => new(ref count);
    public int Read() => size.GetValueOrDefault() + day.GetHashCode() + Origin.Sum + Origin.Left() + (size ?? 0);
    public int? Wider => size?.CompareTo(1);
    public override string ToString() => Show(this) + Both(this, 1) + base.ToString();
    static int Both(in Uses uses, int more) => uses.count + more;
    public void Lock() { lock (gate) count++; }
    static ref int Pick(scoped ref int hint, int[] items) => ref items[hint++];
    static ref int Parse(string text, out int length, int[] items) { length = text.Length; return ref items[0]; }
    static ref int Keep([UnscopedRef] out int slot) { slot = 0; return ref slot; }
    static int Peek(ref readonly int place, in Pair pair) => place + pair.Sum + pair.Swapped().Sum + place.CompareTo(2);
    static string Show<T>(in T item) => item?.ToString() + item.GetHashCode();
    static Span<int> Over(ref int item) => new(ref item);
    static void Wrap(ref int item, out Span<int> span) => span = new(ref item);
    static ref Span<int> Either(bool first, ref Span<int> a, ref Span<int> b) => ref first ? ref a : ref b;
    static void Shrink(ref Span<int> items, scoped Span<int> by) => items = items[by.Length..];
    static Span<int> Rest(params ReadOnlySpan<int> items) => items.ToArray();

    public static ref int Returns(int[] items, ref int outer)
    {
        int hint = 0;
        Picker picker = Pick;
        ref int chosen = ref Pick(ref hint, items);
        if (hint > 1) chosen = ref Parse("a", out hint, items);
        if (hint > 2) chosen = ref picker(ref hint, items);
        if (hint > 3) return ref Keep(out outer);
        if (hint > 4) return ref Over(ref outer)[0];
        _ = ref Origin;
        hint += Peek(in hint, new Pair(1, 2)) + Peek(ref hint, in origin) + Show(hint).Length;
        return ref chosen;
    }

    public static Span<int> Mixes(Span<int> outer, bool flag)
    {
        int local = 1;
        scoped Span<int> a = outer, b = outer;
        Wrap(ref local, out a);
        Either(flag, ref a, ref b) = Over(ref local);
        Shrink(ref outer, a);
        Cutter<int> cut = (items, in length) => items[..length];
        local += Over(ref local).Slice(0).Length + cut(b, 1).Length;
        try { return flag ? outer.Slice(b.Length).Slice(0) : Rest(local, 2); }
        finally { a = Over(ref local).Slice(1); }
    }

    public static ReadOnlySpan<char> Walk(ReadOnlySpan<char> text, ref int start)
    {
        int at = 0, end = text.Length;
        using (var inner = new Cursor(ref at, end, text) { Rest = stackalloc char[2] })
        {
            foreach (char letter in inner) at += letter;
            inner.Step();
        }
        Cursor outer = new(ref start) { Text = text };
        outer.Skip(stackalloc char[1]);
        outer.Reset(text);
        outer.Inner = text;
        return text is ['a', .. var rest] ? rest : text is "b" ? outer.ToString() : outer.Rest;
    }

    static int Feed<T>(T sink) where T : ISink, IDisposable, allows ref struct
    {
        using (sink) sink.Take([1, 2, sink.Last(3)]);
        return sink is null ? 0 : sink == null ? 1 : sink != null ? 2 : 3;
    }

    static T Same<T>(T item, Func<T, T> change) where T : allows ref struct => change(item);
    static ref T Chosen<T>(ref T item, out T other) where T : allows ref struct { other = default; return ref item; }
    public static int Generic(Span<int> items) =>
        Feed(new Adder()) + Same(items, it => it[1..]).Length + Chosen(ref items, out _).Length;

    public static IEnumerable<int> Lazily(int[] items)
    {
        ref int first = ref items[0];
        int length = items.AsSpan(first).Length;
        yield return length;
    }
}
