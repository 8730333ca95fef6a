// In an unsafe context the compiler only warns of a reference that escapes. Each method named Leak... has one.
using System;

public ref struct Window
{
    public Span<int> Items { get; set; }
    public ref int Item;
    public Window(ref int item) => Item = ref item;
}

public struct Cell
{
    private int item;
    public unsafe ref int LeakField() => ref item;
    public unsafe Span<int> LeakSpanOverField() => new(ref item);
}

public static unsafe class Escapes
{
    static void Swap(ref Span<int> a, ref Span<int> b) { Span<int> kept = a; a = b; b = kept; }
    static ref readonly int Same(in int item) => ref item;

    static Span<int> LeakStack() { Span<int> items = stackalloc int[1]; return items; }
    static ref int LeakElement() { Span<int> items = stackalloc int[1]; return ref items[0]; }
    static void LeakByRef(ref Span<int> outer) { Span<int> items = stackalloc int[1]; outer = items; }
    static void LeakByOut(out Span<int> outer) { int local = 0; outer = new(ref local); }
    static void LeakBySetter(ref Window outer) { Span<int> items = stackalloc int[1]; outer.Items = items; }
    static void LeakBySwap(ref Span<int> outer, scoped Span<int> inner) => Swap(ref outer, ref inner);
    static void LeakArgument(ref Window outer, ref int item) => outer = new(ref item);
    static ref int LeakScoped(scoped ref int item) => ref item;
    static ref int LeakOut(out int item) { item = 0; return ref item; }
    static Span<int> LeakParams(params Span<int> items) => items;
    static T LeakGeneric<T>(scoped T item) where T : allows ref struct => item;
    static ReadOnlySpan<int> LeakCollection(int item) { ReadOnlySpan<int> items = [item, 2]; return items; }
    static ref readonly int LeakThroughIn() { int local = 1; return ref Same(in local); }
    static ref Span<int> LeakParameter(Span<int> items) => ref items;
    static Span<int> LeakThroughDelegate(Func<Span<int>, Span<int>> change) { Span<int> items = stackalloc int[1]; return change(items); }
    static Span<int> LeakThroughAlias(Span<int> outer) { Span<int> items = stackalloc int[1]; ref Span<int> alias = ref outer; alias = items; return outer; }
}
