using System;

public static class Reactor
{
    static double kf0 = 0, kf1 = 1, kfp5 = 0.5, visc = 3.16;

    // Moves the two flow fractions of a valve towards what its three pressures call for.
    public static void ysparg(double pOut, double pInOut, double pInIn, double d1, double d2, double dtt,
                              ref double part1, ref double part2, ref double nf)
    {
        double drag1 = visc * Math.Sqrt(d1), drag2 = visc * Math.Sqrt(d2), target1, target2;
        nf = kf1;
        if (pInOut > pOut && pInIn >= pOut) {
            target1 = (pInOut - pOut) / (pInOut - pOut + drag1);
            target2 = kf0;
        } else if (pInOut < pOut && pInIn <= pOut) {
            target1 = kf0;
            target2 = (pOut - pInIn) / (pOut - pInIn + drag2);
        } else if (pInOut - pInIn < kf0) {
            nf = kf0;
            target1 = target2 = kfp5;
        } else {
            target1 = (pInOut - pOut) / (pInOut - pInIn + drag1);
            target2 = (pOut - pInIn) / (pInOut - pInIn + drag2);
        }
        part1 += dtt * (target1 - part1);
        part2 += dtt * (target2 - part2);
    }
}
