// Safe C#: stackalloc, constant data, inline arrays and collection expressions.
using System;
using System.Collections.Generic;
using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Memory;

public enum Tone : short { Low, High }
public struct Point { public int X; public long Y; public Point(int x) => X = x; }

[InlineArray(3)] public struct Triple<T> { private T element; }

[StructLayout(LayoutKind.Explicit, Size = 32, Pack = 8)]
public struct Overlay
{
    [FieldOffset(0)] public string Text;
    [FieldOffset(0)] public object Anything;
    [FieldOffset(8)] public double Real;
    [FieldOffset(8)] public long Bits;
    [FieldOffset(16)] public Point Place;
}

[StructLayout(LayoutKind.Sequential, Pack = 2)] public class Header { public byte Kind; public int Length; }
[StructLayout(LayoutKind.Sequential)] public class LongHeader : Header { public long More; }

public class Buffers
{
    private readonly Triple<string> names;
    private Triple<int> counts;
    [ThreadStatic] private static int depth;
    private static volatile bool isReady;
    private static readonly int[] table = [1, 1, 2, 3, 5, 8, 13];

    public static ReadOnlySpan<byte> Magic => "\x7fELF"u8;
    public static ReadOnlySpan<byte> Nothing => ""u8;
    public static ReadOnlySpan<bool> Flags => [true, false, true];
    public static ReadOnlySpan<sbyte> Signs => new sbyte[] { -1, 1 };
    public static ReadOnlySpan<byte> One => [9];
    public static ReadOnlySpan<long> Powers => [1, 1000, 1000000];
    public ref readonly string First => ref names[0];
    public ReadOnlySpan<string> Names => names;
    public Span<int> Tail(int from) => counts[from..];

    public static int Sizes<T>(int length, byte few, bool small) where T : unmanaged
    {
        Span<byte> bytes = small ? stackalloc byte[64] : new byte[length];
        Span<char> letters = stackalloc char[length + 1];
        Span<byte> some = stackalloc byte[few];
        Span<T> items = stackalloc T[length];
        Span<T> two = stackalloc T[2];
        Span<nint> words = stackalloc nint[3];
        Span<decimal> money = stackalloc decimal[2];
        Span<Point> points = stackalloc Point[few];
        Span<Tone> tones = stackalloc Tone[length];
        Span<int> none = stackalloc int[0];
        return bytes.Length + letters.Length + some.Length + items.Length + two.Length + words.Length + money.Length
            + points.Length + tones.Length + none.Length + Sum(stackalloc int[length]) + Math.Max(length, Sum(stackalloc int[2]));
    }

    public static int Filled<T>(int seed, T item) where T : unmanaged
    {
        ReadOnlySpan<byte> bytes = stackalloc byte[] { 1, 2, 3, 4, 5 };
        Span<byte> same = stackalloc byte[] { 7, 7, 7, 7 };
        Span<byte> mixed = stackalloc byte[] { 1, 2, 3, (byte)seed, 5, 6 };
        Span<int> constants = stackalloc[] { 10, 20, 30, 40, 50 };
        Span<long> computed = stackalloc long[] { seed, seed > 0 ? 1 : 2, seed switch { 1 => 5, < 0 => 6, _ => 7 }, 4 };
        Span<Point> points = stackalloc Point[] { new(seed), default, new() { Y = 2 } };
        Span<T> items = stackalloc T[] { item, default, item };
        Span<decimal> money = stackalloc decimal[] { 1.5m, seed, 0 };
        Span<double> reals = stackalloc double[] { 0.5, seed };
        Span<nint> words = stackalloc nint[] { 1, seed, 3 };
        Span<Tone> tones = stackalloc Tone[] { Tone.High, Tone.Low, (Tone)seed };
        Span<int> nested = stackalloc int[] { seed, Sum(stackalloc int[] { seed, 2 }), 3 };
        ReadOnlySpan<int> shared = stackalloc int[] { 4, 5, 6 };
        return bytes[0] + same[0] + mixed[0] + constants[0] + (int)computed[0] + points[0].X + items.Length
            + money.Length + reals.Length + words.Length + tones.Length + nested[0] + shared[0];
    }

    static int Sum(params ReadOnlySpan<int> items) => items.Length;
    static int Count(params IEnumerable<string> items) => items is ICollection<string> all ? all.Count : 0;

    public int Collections(int seed, in Triple<int> given)
    {
        Span<string> words = ["a", seed.ToString(), "c"];
        ReadOnlySpan<int> near = [seed - 1, seed];
        ReadOnlySpan<int> single = [seed];
        List<int> list = [0, .. near, .. table, .. single];
        int[] array = [.. list, seed];
        ImmutableArray<int> frozen = [.. array];
        IReadOnlyList<int> view = [seed, 2];
        HashSet<string> set = [.. words];
        foreach (ref int count in counts) count++;
        foreach (int count in given) depth += count;
        counts[^1] = given[seed] + given[1] + names[2].Length + given[1..].Length;
        isReady = !isReady;
        return Sum(1, seed, 3) + Sum(array) + Count("x", "y") + frozen.Length + view.Count + set.Count + sizeof(long)
            + string.Join(",", "a", First, "b").Length + $"{seed,4:x} {words[0]} {First.AsSpan()}".Length;
    }
}
