public static class Pair
{
    static int Add(int a, int b) { return a + b; }

    // Exchanges two variables, and returns their sum.
    public static int Exchange(ref int a, ref int b)
    {
        int old = a;
        a = b;
        b = old;
        return Add(a, b);
    }
}
