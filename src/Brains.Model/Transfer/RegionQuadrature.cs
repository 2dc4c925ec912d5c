namespace Brains.Model;

/// <summary>Fills a transfer map from the zones of a broad-line region.</summary>
internal sealed unsafe class RegionQuadrature(TransferMap map, int zoneCount, double maxRadius, QuadratureRule rule, Kernels kernels)
{
    private readonly ZoneQuadrature[] quadratures =
        [.. Enumerable.Range(0, zoneCount).Select(_ => new ZoneQuadrature(map, maxRadius, rule, kernels))];

    private readonly double[] shares = new double[zoneCount];

    /// <summary>A region that is not valid leaves the map empty.</summary>
    public void Update(ZoneShape[] zones, double schwarzschild)
    {
        bool changed = false, valid = true;
        double typicalRadius = zones[0].Radial.Typical(maxRadius);
        for (int z = 0; z < zones.Length; z++)
        {
            changed |= shares[z] != zones[z].Share;
            shares[z] = zones[z].Share;
            changed |= shares[z] > 0 && quadratures[z].Update(zones[z], schwarzschild, typicalRadius);
            valid &= shares[z] == 0 || (shares[z] > 0 && quadratures[z].IsValid);
        }

        if (!changed)
        {
            return;
        }

        map.Clear();
        for (int z = 0; valid && z < zones.Length; z++)
        {
            if (shares[z] > 0)
            {
                ZoneQuadrature zone = quadratures[z];
                kernels.Combine(map.Weights[0], 1, map.Weights[0], (float)shares[z], zone.Weights[0], map.Weights.All.Length);
                map.Tally(shares[z] * zone.TotalWeight, zone.MeanLag);
                if (zone.HasSteady)
                {
                    kernels.Combine(map.Steady[0], 1, map.Steady[0], (float)shares[z], zone.Steady[0], map.Steady.Stride);
                    map.HasSteady = true;
                    map.HasInverseResponse |= zone.HasInverseResponse;
                }
            }
        }
    }
}
