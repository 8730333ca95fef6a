using System;

public static class Sample
{
    enum Suit : byte { Clubs, Hearts = 200 }
    static class Seed { public static long Value = Twice(21); static long Twice(long x) { return 2 * x; } }
    static void Bump(ref int x, int by) { if (by > 0) { x += by; Bump(ref x, by - 1); } }

    public static int Gcd(int a, int b) { while (b != 0) { int rest = a % b; a = b; b = rest; } return Math.Abs(a); }
    public static long Factorial(byte n) { return n % 32 < 2 ? 1 : n % 32 * Factorial((byte)(n % 32 - 1)); }
    public static int Quotient(int a, int b) { return a / b + (int)((uint)a / (uint)b) + (int)((uint)a % (uint)b); }
    public static long Wide(long a, long b, int n) { return (a / (b | 1) ^ a % 7 << n) + (b >> n) - (long)((ulong)a >> n) * ~b; }
    public static int Bits(int a, int b) { return (a & b) + (a | -b) * (a ^ b) + (a << b) + (a >> b) + (int)((uint)a >> b); }
    public static long Narrow(long a) { return (sbyte)a + 3L * (byte)a + 5L * (short)a + 7L * (ushort)a + (int)a + 11L * (uint)a; }
    public static long Checked(int a, int b, long c) { checked { return c > 0 ? a * b : c < -9 ? (short)a - c : (uint)a + (uint)b; } }
    public static bool Ordered(double x, double y, uint a, uint b) { return (x < y ^ x >= y) == (a > b) || x != y && !(x > y) && a <= b; }
    public static double Mixed(long a, ulong b, uint c, double x) { return a * 0.5 + b - c % x + (Math.Abs(x) < 1e9 ? (int)x : -x); }
    public static int Extremes(int a, int b) { return Math.Max(a, b) - Math.Min(a, 3) + (int)Seed.Value + (int)Suit.Hearts; }
    public static void Deep(ref int x, byte n) { int local = 1; Bump(ref local, n % 9); Bump(ref x, local % 5); }

    public static double Root(double x)
    {
        double guess = 1;
        for (int i = 0; i < 6; i++) guess = (guess + x / guess) / 2;
        return guess - Math.Sqrt(x);
    }

    public static int Choose(int n)
    {
        switch (n) { case 0: return 7; case 1: case 2: return -n; case 3: return 9; default: return n + 1; }
    }

    public static int[] Sort(int[] items)
    {
        for (int i = 1; i < items.Length; i++)
            for (int j = i; j > 0 && items[j - 1] > items[j]; j--) { int moved = items[j]; items[j] = items[j - 1]; items[j - 1] = moved; }
        return items;
    }

    public static int Table(sbyte size, int index)
    {
        var rows = new sbyte[2][];
        rows[1] = new sbyte[size];
        rows[1][index] -= 100;
        rows[1][index] -= 100;
        return rows[index & 1][index];
    }
}

public static class Outside
{
    public static int Boxes(int x) { return x + x.ToString().Length; }
    public static int Spins(int x) { while (x == 0) { } return x; }
}
