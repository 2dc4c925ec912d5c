namespace Brains.Model;

/// <summary>
/// A damped random walk about a polynomial trend with a flat prior, given a light curve: the likelihood, and the
/// conditional distribution at some nodes, by a Kalman filter and smoother in O(n).
/// </summary>
/// <remarks>
/// The curve at the nodes is Mean + Σ TrendModes[j] z_j + x, with z standard normal and x a zero-mean chain run backward
/// in time: x_i = Memory[i] x_(i+1) + √Variance[i] ε. The trend is handled as in Rybicki and Press (1992), by filtering
/// its basis functions beside the data.
/// </remarks>
internal sealed class DampedRandomWalk
{
    private readonly double[] gaps, errorVariances, pull, spread, decays;
    private readonly int[] nodeAt;

    // Series 0 is the data, and series j + 1 the j-th power of the time.
    private readonly double[][] series, filtered;
    private readonly double[,] normal;
    private readonly double[] state, coefficients;
    private readonly double meanError;
    private readonly int terms, observed;
    private (double, double, double)? current;

    /// <summary>Times and nodes ascend; nodes are distinct. The trend's time runs from −1 to 1 over the data.</summary>
    public DampedRandomWalk(double[] times, double[] fluxes, double[] errors, int trendOrder, double[] nodes)
    {
        (terms, observed, meanError) = (trendOrder + 1, times.Length, errors.Average());
        var points = times.Select((t, i) => (Time: t, Flux: fluxes[i], Variance: errors[i] * errors[i], Node: -1))
            .Concat(nodes.Select((t, i) => (Time: t, Flux: 0.0, Variance: double.NaN, Node: i)))
            .OrderBy(p => p.Time)
            .ToArray();
        double middle = (times[0] + times[^1]) / 2, half = Math.Max((times[^1] - times[0]) / 2, 1e-9);
        gaps = [.. points.Select((p, i) => i + 1 < points.Length ? points[i + 1].Time - p.Time : double.PositiveInfinity)];
        errorVariances = [.. points.Select(p => p.Variance)];
        nodeAt = [.. points.Select(p => p.Node)];
        series = [[.. points.Select(p => p.Flux)], .. Enumerable.Range(0, terms).Select(j => points.Select(p => Math.Pow((p.Time - middle) / half, j)).ToArray())];
        filtered = [.. series.Select(s => new double[s.Length])];
        (pull, spread, decays) = (new double[points.Length], new double[points.Length], new double[points.Length]);
        (normal, state, coefficients) = (new double[terms + 1, terms + 1], new double[terms + 1], new double[terms + 1]);
        (Mean, Memory, Variance) = (new double[nodes.Length], new double[nodes.Length], new double[nodes.Length]);
        TrendModes = [.. Enumerable.Range(0, terms).Select(_ => new double[nodes.Length])];
    }

    /// <summary>ln P(light curve), with the trend's coefficients integrated out.</summary>
    public double LogLikelihood { get; private set; }

    public double[] Mean { get; }

    public double[][] TrendModes { get; }

    public double[] Memory { get; }

    public double[] Variance { get; }

    /// <summary>The standard normal numbers that a draw takes.</summary>
    public int Latents => Mean.Length + terms;

    /// <summary>The covariance is sigma² tau exp(−|Δt| / tau). The extra noise is in mean errors. True if anything changed.</summary>
    public bool Update(double sigma, double tau, double extraNoise)
    {
        if (current == (sigma, tau, extraNoise))
        {
            return false;
        }

        double logDeterminant = Filter(sigma * sigma * tau, tau, Math.Pow(extraNoise * meanError, 2));
        logDeterminant += SolveTrend(out double chiSquare);
        LogLikelihood = -0.5 * (chiSquare + logDeterminant + ((observed - terms) * Math.Log(Math.Tau)));
        if (Mean.Length > 0)
        {
            Smooth();
        }

        current = (sigma, tau, extraNoise);
        return true;
    }

    /// <summary>A draw of the curve at the nodes, linear in the standard normal numbers given.</summary>
    public void Draw(ReadOnlySpan<double> normals, Span<double> curve)
    {
        double x = 0;
        for (int i = Mean.Length - 1; i >= 0; i--)
        {
            x = (Memory[i] * x) + (Math.Sqrt(Variance[i]) * normals[i]);
            curve[i] = x;
        }

        AddMean(normals[Mean.Length..], curve);
    }

    /// <summary>Adds the mean, and the trend for some standard normal numbers.</summary>
    public void AddMean(ReadOnlySpan<double> normals, Span<double> curve)
    {
        for (int j = -1; j < terms; j++)
        {
            var (mode, weight) = j < 0 ? (Mean, 1) : (TrendModes[j], normals[j]);
            for (int i = 0; i < mode.Length; i++)
            {
                curve[i] += weight * mode[i];
            }
        }
    }

    private double Filter(double stationary, double tau, double extraVariance)
    {
        Array.Clear(normal);
        Array.Clear(state);
        Span<double> innovation = stackalloc double[terms + 1];
        double variance = stationary, logDeterminant = 0, product = 1;
        for (int i = 0; i < gaps.Length; i++)
        {
            if (nodeAt[i] < 0)
            {
                double noise = errorVariances[i] + extraVariance, total = variance + noise, inverse = 1 / total;
                for (int a = 0; a <= terms; a++)
                {
                    innovation[a] = series[a][i] - state[a];
                    state[a] += variance * inverse * innovation[a];
                    for (int b = 0; b <= a; b++)
                    {
                        normal[a, b] += innovation[a] * innovation[b] * inverse;
                    }
                }

                variance *= noise * inverse;
                product *= total;
                if (product is < 1e-150 or > 1e150)
                {
                    (logDeterminant, product) = (logDeterminant + Math.Log(product), 1);
                }
            }

            double decay = decays[i] = Math.Exp(-gaps[i] / tau);
            double renewal = stationary * (1 - decay) * (1 + decay), next = (decay * decay * variance) + renewal;
            double kept = variance / next;
            (pull[i], spread[i], variance) = (decay * kept, renewal * kept, next);
            for (int a = 0; a <= terms; a++)
            {
                filtered[a][i] = state[a];
                state[a] *= decay;
            }
        }

        return logDeterminant + Math.Log(product);
    }

    // Factors LᵀC⁻¹L = G Gᵀ in place and leaves G⁻¹LᵀC⁻¹y in the coefficients. Returns ln |LᵀC⁻¹L|.
    private double SolveTrend(out double chiSquare)
    {
        double logDeterminant = 0;
        chiSquare = normal[0, 0];
        for (int a = 1; a <= terms; a++)
        {
            coefficients[a] = normal[a, 0];
            for (int b = 1; b <= a; b++)
            {
                for (int k = 1; k < b; k++)
                {
                    normal[a, b] -= normal[a, k] * normal[b, k];
                }

                normal[a, b] = b < a ? normal[a, b] / normal[b, b] : Math.Sqrt(normal[a, a]);
                coefficients[a] -= b < a ? normal[a, b] * coefficients[b] : 0;
            }

            coefficients[a] /= normal[a, a];
            chiSquare -= coefficients[a] * coefficients[a];
            logDeterminant += 2 * Math.Log(normal[a, a]);
        }

        return logDeterminant;
    }

    private void Smooth()
    {
        Array.Clear(state);
        double memory = 0, variance = 0;
        for (int i = gaps.Length - 1; i >= 0; i--)
        {
            for (int a = 0; a <= terms; a++)
            {
                state[a] = filtered[a][i] + (pull[i] * (state[a] - (decays[i] * filtered[a][i])));
            }

            (memory, variance) = (pull[i] * memory, (pull[i] * pull[i] * variance) + spread[i]);
            int node = nodeAt[i];
            if (node < 0)
            {
                continue;
            }

            (Memory[node], Variance[node], Mean[node]) = (memory, variance, state[0]);
            (memory, variance) = (1, 0);
            for (int a = 1; a <= terms; a++)
            {
                double mode = series[a][i] - state[a];
                for (int b = 1; b < a; b++)
                {
                    mode -= normal[a, b] * TrendModes[b - 1][node];
                }

                Mean[node] += coefficients[a] * (TrendModes[a - 1][node] = mode / normal[a, a]);
            }
        }
    }
}
