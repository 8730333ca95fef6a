// Safe C# that makes the compiler work: none of it may be reported.
using System;
using System.Collections.Generic;
using System.Linq;
using System.Linq.Expressions;
using System.Threading.Tasks;

public enum Level : byte { Low, High }
public interface IShape<out T> { T Self { get; } double Area(); }

public struct Vector : IEquatable<Vector>, IDisposable
{
    public readonly double X;
    public double Y;
    public Vector(double x) : this() { X = x; }
    public static Vector operator +(Vector a, Vector b) => new Vector(a.X + b.X) { Y = a.Y + b.Y };
    public bool Equals(Vector other) => X == other.X && Y.Equals(other.Y);
    public override string ToString() => $"{X}, {Y} {base.ToString()}";
    public void Dispose() { this = default(Vector); }
}

public readonly struct Frozen
{
    readonly Vector inner;
    public Frozen(in Vector inner) { this.inner = inner; }
    public double Sum(in Frozen other) => inner.X + other.inner.Y;
}

public abstract class Shape : IShape<Shape>
{
    static readonly Dictionary<string, List<int?>> cache = new Dictionary<string, List<int?>> { ["a"] = new List<int?> { 1, null } };
    protected readonly Vector origin = new Vector(1);
    readonly Frozen frozen = new Frozen();
    volatile int visits;
    public event EventHandler<Level> Changed;
    protected Shape(Func<int> seed) { visits = seed?.Invoke() ?? cache.Count; }
    Shape IShape<Shape>.Self => this;
    public abstract double Area();
    protected virtual void Touch() { Changed?.Invoke(this, visits++ > 0 ? Level.High : Level.Low); }
    public string Describe() => origin.ToString() + origin.X.ToString() + frozen.Sum(in frozen) + Level.High.HasFlag(Level.Low);
}

public sealed class Circle : Shape
{
    public Circle(int radius) : base(() => radius) { Changed += (_, level) => Touch(); }
    public override double Area() => Math.PI * origin.X;
    protected override void Touch() { Action later = base.Touch; later(); new Action(() => base.Touch())(); }
}

public class Tree<K, V> where K : IComparable<K> where V : class, new()
{
    sealed class Node { public K Key; public V Value = new V(); public Node Left = null, Right = null; }
    Node root;
    public V this[K key] { get { var at = root = root ?? new Node { Key = key }; return key.CompareTo(at.Key) < 0 ? at.Left?.Value : null; } }

    public IEnumerable<KeyValuePair<K, R>> Walk<R>(Func<V, R> map) where R : struct
    {
        var pending = new Stack<Node>(new[] { root });
        try { while (pending.Count > 0) { var node = pending.Pop(); if (node == null) continue; pending.Push(node.Right); yield return new KeyValuePair<K, R>(node.Key, map(node.Value)); } }
        finally { pending.Clear(); }
    }
}

public static class Uses
{
    public static async Task<T> Retry<T>(this Func<Task<T>> work, int times)
    {
        for (var tried = 0; ; tried++)
        {
            try { using (var scope = new Vector(tried)) return await work(); }
            catch (InvalidOperationException error) when (tried < times && error.InnerException == null) { await Task.Delay(1); }
            catch (ArgumentException) { throw; }
            finally { await Task.Yield(); }
        }
    }

    public static int Filtered(Action work) { try { lock (work) work(); return 0; } catch (Exception error) when (error.Message.Length > 1) { return 1; } catch { return 2; } }
    public static ref int Larger(ref int a, int[] rest) { ref int b = ref rest[0]; if (a > b) return ref a; return ref b; }
    public static void Swap<T>(T[] items, ref T other) { var first = items[0]; items[0] = other; other = first; items[1].ToString(); }
    public static bool IsDefault<T>(T value) => value == null || value is int || value as string != null || value.Equals(default(T));
    public static U Up<T, U>(T value) where T : U => value;
    public static T OrElse<T>(T a, T b) where T : class => a ?? b ?? null;
    public static long Grid(long[,] cells, Vector[,] points) { cells[0, 1] += 2; points[1, 1].Y++; return cells[1, 0] + new int[2, 3] { { 1, 2, 3 }, { 4, 5, 6 } }.Length; }
    public static IShape<Shape> Pick(bool which, Circle circle, IShape<Circle> other) => which ? (IShape<Shape>)circle : other;
    public static decimal? Lift(int? a, decimal b, Level? level) => level == Level.Low ? a * b : checked((ulong)a.Value << 3) / 2;
    public static Func<Task<int>> Bind(Func<Task<int>> work) => new Func<int, Task<int>>(work.Retry) == null ? work : () => work.Retry(2);
    public static Func<string> Boxed(int number) => number.ToString;
    public static Expression<Func<Vector, object>> Quoted() => vector => new { vector.X, Kind = typeof(List<>) };
    public static (int, string) Query(IEnumerable<string> words) => (from word in words where word.Length > 1 orderby word select (word.Length, word)).First();
    public static int Spans(int[] items) { var span = new Span<int>(items).Slice(1); span[0]++; return span.Length; }
    public static int Varargs(__arglist) => new ArgIterator(__arglist).GetRemainingCount() + Varargs(__arglist(1, "two"));

    public static int Choose(object value, string word)
    {
        switch (word) { case "a": return 1; case "b": case "c": goto case "a"; case "d": case "e": case "f": case "g": break; }
        if (value is int number && number > 0) return number;
        foreach (var letter in word) if (letter == 'x') return sizeof(long);
        return ((Vector)value).GetHashCode();
    }
}
