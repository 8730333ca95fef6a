// Safe C#: every kind of type and member.
using System;
using System.Collections;
using System.Collections.Generic;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Types;

[Flags] public enum Rights : byte { None, Read = 1, Write = 2 }
public delegate TOut Convert<in TIn, out TOut>(TIn item);
public class TagAttribute<T>(string name) : Attribute { public string Name => name; }

public interface IShape
{
    const int Corners = 0;
    static int made;
    double Area { get; }
    string Name => "shape";
    protected void Touch() => made++;
    sealed void Draw() => Touch();
    event EventHandler Moved;
}

public interface IRound : IShape { string IShape.Name => "round"; }
public interface IUnnamed : IRound { abstract string IShape.Name { get; } }
public interface ISource<out T> { T Next(); void Each(Action<T> visit); }

public interface IMonoid<T> where T : IMonoid<T>
{
    static abstract T Zero { get; }
    static abstract T operator +(T a, T b);
    static virtual T Twice(T item) => item + item;
}

public record struct Money(decimal Amount) : IMonoid<Money>, IComparable<Money>
{
    static Money IMonoid<Money>.Zero => default;
    public static Money operator +(Money a, Money b) => new(a.Amount + b.Amount);
    public static Money operator checked +(Money a, Money b) => a + b;
    public void operator -=(Money other) => Amount -= other.Amount;
    public static implicit operator Money(int amount) => new(amount);
    public static bool operator true(Money it) => it.Amount > 0;
    public static bool operator false(Money it) => it.Amount <= 0;
    public readonly int CompareTo(Money other) => Amount.CompareTo(other.Amount);
}

public readonly record struct Size(int Width, int Height);
public abstract record Node(string Label) { public required int Rank { get; init; } }
public sealed record Leaf<T>(string Label, T Value) : Node(Label);

[Tag<int>("disc")]
public partial class Disc(double radius) : IRound
{
    public double Area => Math.PI * radius * radius;
    public string Label { get => field ??= "disc"; set => field = value.Trim(); }
    public int Rings { get; init => field = Math.Abs(value); }
    public event EventHandler Moved;
    public partial int Weight { get; }
    public partial Disc(int radius);
    partial void Log();
    ~Disc() => Moved?.Invoke(this, EventArgs.Empty);
}

public partial class Disc
{
    public partial int Weight => 1;
    public partial Disc(int radius) : this(radius * 1.0) => Log();
}

public class Deferred(int seed, string name) : Lazy<int>(() => seed)
{
    private readonly Func<int> next = () => seed++;
    private readonly Func<int> mixed = int.TryParse(name, out int parsed) ? () => parsed + seed : null;
    public int Next() => next() + mixed() + seed;
}

public abstract class Maker<TItem> where TItem : class
{
    protected internal abstract object Make();
    public virtual IComparable Least<T>(T a) where T : class, IComparable, new() => a;
    public virtual void Use<T, U>(T item, U other) where T : TItem where U : struct, Enum { }
    private protected virtual Maker<TItem> Self => this;
    protected class Part { }
}

public class TextMaker : Maker<string>
{
    private Part part = new();
    protected internal override string Make() => part.ToString();
    public override T Least<T>(T a) => (T)base.Least(new T());
    public override void Use<T, U>(T item, U other) => new Action<T, U>(base.Use)(item, other);
    private protected override TextMaker Self => this;
}

public sealed class LastMaker : TextMaker
{
    protected internal sealed override string Make() => ((Func<string>)(() => base.Make()))();
    private protected override LastMaker Self => this;
    public new int ToString() => 0;
}

public class Bag<T> : IEnumerable<T>, ISource<T>, IEquatable<Bag<T>>
{
    private readonly List<T> items = [];
    public T this[Index at] { get => items[at]; set => items[at] = value; }
    public void Add(T item) => items.Add(item);
    public IEnumerator<T> GetEnumerator() => items.GetEnumerator();
    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    T ISource<T>.Next() => this[^1];
    public void Each(Action<T> visit) => items.ForEach(visit);
    public bool Equals(Bag<T> other) => other?.items == items;
    public struct Slot<U> { public T First; public U Second; public Slot() => First = default; }
    public enum State { Empty, Full }
}

public static class Extensions
{
    public static void Grow(this ref Size size) => size = size with { Width = size.Width + 1 };
    public static int Area(this in Size size) => size.Width * size.Height;

    extension<T>(IEnumerable<T> items) where T : IMonoid<T>
    {
        public T Total { get { T total = T.Zero; foreach (T item in items) total += T.Twice(item); return total; } }
        public static Func<T, T> Doubler => T.Twice;
    }

    extension(ref Money money) { public void Clear() => money = 0; }
    extension(string) { public static string operator *(string text, int times) => text.PadLeft(times); }
}

public static class Chains
{
    extension<T>(T item) where T : Node
    {
        public int Depth => item.Rank;
        public T Again(int times) => item;
    }

    static int Depth<T>(T node) where T : Node => node?.Depth ?? node.Again(1)?.Again(2).Depth ?? 0;
}

file static class Program
{
    [ModuleInitializer] internal static void Start() { }
    static T Mean<T>(T a, T b) where T : INumber<T> => (a + b) / T.CreateChecked(2);

    static string Run(Disc disc)
    {
        Money money = 3;
        money -= 1;
        money.Clear();
        Size size = new(1, 2);
        size.Grow();
        var (width, _) = size;
        disc?.Label = nameof(Bag<>);
        ISource<object> source = new Bag<string> { "a", "b" * 2 };
        Node node = new Leaf<int>("x", Mean(1, size.Area())) { Rank = width } with { Rank = 2 };
        return $"{node} {source.Next()} {new[] { money }.Total} {(money ? ((IShape)disc).Name : "")} {new { width, size }}";
    }
}
