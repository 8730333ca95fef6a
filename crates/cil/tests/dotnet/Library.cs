// What the listings refer to, with the attributes and modifiers that only a compiler writes with ease.
using System;
using System.Diagnostics.CodeAnalysis;

public ref struct Slot
{
    public ref int Item;
    public ref readonly int Seen;
    public Slot(ref int item) => Item = ref item;
    public void Aim([UnscopedRef] ref int item) => Item = ref item;
    public void Copy(Slot other) => this = other;
    public void Compare(scoped Slot other) { }
    public static void Make(ref int item, out Slot slot) => slot = new(ref item);
    public static ref Slot Same(ref Slot slot) => ref slot;
    public static ref readonly int View(in int item) => ref item;
    public static ref int Pick(scoped ref int hint, ref int item) => ref item;
}

public ref struct Cell
{
    public int Own;
    public Slot Slot;
    public static void Lend([UnscopedRef] ref Cell cell, ref Slot slot) => slot = new(ref cell.Own);
    public static void Relay(ref int item, out Slot made, ref Slot from, ref Slot to) { made = new(ref item); to = from; }
}

public struct Tally
{
    public int Count;
    public volatile bool IsOpen;
    public int Start { get; init; }
    [UnscopedRef] public ref int Place => ref Count;
    public void Bump() => Count++;
    public readonly int Read() => Count;
}

public delegate ref int Chooser(scoped ref int hint);
public delegate void Reader(in int item);
public interface IChooser { ref int Choose(scoped ref int hint); }
public interface IFiller { void Fill(ref int item, ref Slot slot); }
public interface IKeeper { void Keep(scoped Slot slot); }
public interface ITier { void Tie(ref Cell cell); }
public interface IPlace { ref int Place(); }
public interface IWalker { void Walk<T>(T item) where T : allows ref struct; }
public interface IMade { static abstract int Make(); }
public interface IGives<out T> { T Give(); }

public class Animal
{
    public int Legs;
    public virtual object Young() => null;
    public virtual void Call() { }
    internal virtual void Hide() { }
    public virtual void Feed<T>() where T : IDisposable { }
    public static void Grid(int[,] cells) { }
}

public class Cat : Animal
{
    public override string Young() => "";
    public sealed override void Call() { }
}

internal struct Secret { }
