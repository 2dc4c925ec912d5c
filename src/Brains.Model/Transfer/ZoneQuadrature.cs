namespace Brains.Model;

/// <summary>
/// One zone's transfer function, without random numbers. Radius and mass only stretch the density over direction and
/// speed: by r along the lag, and by 1/√r along the velocity. Each stage is redone only if what it depends on changed.
/// </summary>
internal sealed unsafe class ZoneQuadrature
{
    private readonly QuadratureRule rule;
    private readonly Kernels kernels;
    private readonly LagGrid lags;
    private readonly VelocityGrid velocities;
    private readonly double maxRadius;
    private readonly DirectionDensity directions;
    private readonly SpeedDensity speeds;
    private readonly bool splitsLight;
    private readonly RadialRule diskRadii, coneRadii;
    private readonly AlignedMatrix rowTotals, byLag, spread, cellIndices, work, rowWork, bySpeed;
    private readonly AlignedMatrix<int> rowCells;
    private RadialRule radial;
    private (RadialLaw Law, double Index, double Schwarzschild, bool IsCone)? currentRadial;
    private Responsivity? currentResponsivity;
    private double currentAnisotropy, currentTypicalRadius, currentRedshiftRadius;
    private bool isSphere;

    public ZoneQuadrature(TransferMap map, double maxRadius, QuadratureRule rule, Kernels kernels)
    {
        (this.rule, this.kernels, this.maxRadius, lags, velocities) = (rule, kernels, maxRadius, map.Lags, map.Velocities);
        (directions, speeds, splitsLight) = (new(rule, map.Moment), new(rule, kernels), map.SplitsLight);
        radial = diskRadii = new(rule.RadialPanels, rule.RadialPoints);
        coneRadii = new(rule.ConePanels, rule.RadialPoints);
        (Weights, Steady) = (map.Weights.Like(), map.Steady.Like());
        int cells = rule.Speeds.Columns;
        (rowTotals, rowWork, rowCells) = (new(rule.Rows, 1), new(3, rule.Rows), new(1, rule.Rows));
        (byLag, spread, work) = (new(lags.Count, cells), new(cells, Kernels.Block), new(2, cells));
        (cellIndices, bySpeed) = (new(1, Weights.Stride), new(2, cells));
        for (int cell = 0; cell < Weights.Stride; cell++)
        {
            cellIndices[0, cell] = cell;
        }
    }

    /// <summary>Laid out as <see cref="TransferMap.Weights"/>, for a zone that holds all the clouds.</summary>
    public AlignedMatrix Weights { get; }

    /// <summary>Laid out as <see cref="TransferMap.Steady"/>.</summary>
    public AlignedMatrix Steady { get; }

    public bool HasSteady => currentResponsivity is not null;

    public bool HasInverseResponse { get; private set; }

    /// <summary>False if the zone has no cloud inside the largest radius.</summary>
    public bool IsValid { get; private set; }

    public double TotalWeight { get; private set; }

    public double MeanLag { get; private set; }

    /// <summary>True if the weights changed. The typical radius is μ of the responsivity.</summary>
    public bool Update(in ZoneShape zone, double schwarzschild, double typicalRadius)
    {
        bool turned = directions.Update(zone.Disk);
        isSphere = zone.Disk.IsSphere;
        Responsivity? responsivity = splitsLight ? zone.Emission.Responsivity : null;
        bool changed = turned || zone.Emission.Anisotropy != currentAnisotropy || responsivity != currentResponsivity;
        changed |= responsivity is not null && typicalRadius != currentTypicalRadius;
        double redshiftRadius = zone.Emission.RedshiftRadius ?? schwarzschild;
        changed |= redshiftRadius != currentRedshiftRadius;
        (currentTypicalRadius, currentRedshiftRadius) = (typicalRadius, redshiftRadius);
        if (turned)
        {
            SumRows();
        }

        changed |= !velocities.IsIntegrated && speeds.Update(directions, turned, zone.Orbits);
        var wanted = (zone.Radial, zone.Emission.RadialIndex, schwarzschild, zone.Disk.IsCone);

        // A custom density may read parameters that its law does not record.
        if (currentRadial != wanted || zone.Radial.Density is not null)
        {
            radial = zone.Disk.IsCone ? coneRadii : diskRadii;
            IsValid = radial.Fill(zone.Radial, zone.Emission.RadialIndex, schwarzschild, maxRadius);
            changed = true;
        }

        (currentRadial, currentAnisotropy, currentResponsivity) = (wanted, zone.Emission.Anisotropy, responsivity);
        if (changed && IsValid)
        {
            Stretch(schwarzschild);
        }

        return changed;
    }

    private void SumRows()
    {
        float* totals = rowWork[2];
        new Span<float>(totals, rule.Rows).Clear();
        for (int column = 0; column < rule.Columns; column++)
        {
            kernels.Combine(totals, 1, totals, 1, directions.Density[column], rule.Rows);
        }

        for (int row = 0; row < rule.Rows; row++)
        {
            *rowTotals[row] = totals[row];
        }
    }

    private void Stretch(double schwarzschild)
    {
        double total = 0, moment = 0;
        for (int row = 0; row < rule.Rows; row++)
        {
            double toward = directions.Extent * rule.RowPositions[0][row];
            double weight = *rowTotals[row] * (0.5 + (currentAnisotropy * toward));
            (total, moment) = (total + weight, moment + (weight * (1 - toward)));
        }

        Weights.Clear();
        if (HasSteady)
        {
            StartSteady();
        }

        for (int node = 0; node < radial.Radii.Length; node++)
        {
            double light = radial.Weights[node] * (directions.Moment == Moment.None ? 1 : isSphere ? 0 : radial.Radii[node]);
            double eta = currentResponsivity?.At(radial.Radii[node] / currentTypicalRadius) ?? 1, steady = (1 - eta) * light;
            HasInverseResponse |= eta < 0;
            var (first, count) = PlaceRows(radial.Radii[node], eta * light);
            if (velocities.IsIntegrated)
            {
                kernels.Scatter(Weights, rowTotals, rowCells[0], rowWork[0], rowWork[1]);
                *Steady[0] += (float)(steady * total);
                continue;
            }

            new Span<float>(byLag[first], count * byLag.Stride).Clear();
            kernels.Scatter(byLag, speeds.Density, rowCells[0], rowWork[0], rowWork[1]);
            PlaceSpeeds(radial.Radii[node], schwarzschild);
            Deposit(first, count, (float)steady);
        }

        (TotalWeight, MeanLag) = (total * radial.TotalWeight, radial.MeanRadius * moment / total);
    }

    // The steady light has no lag, so one sum over e_r serves every radius.
    private void StartSteady()
    {
        Steady.Clear();
        bySpeed.Clear();
        HasInverseResponse = false;
        for (int row = 0; row < rule.Rows; row++)
        {
            float weight = (float)(0.5 + (currentAnisotropy * directions.Extent * rule.RowPositions[0][row]));
            kernels.Combine(bySpeed[0], 1, bySpeed[0], weight, speeds.Density[row], bySpeed.Stride);
        }
    }

    // Shares each e_r between the two lags around r (1 − e_r). Returns the lags touched.
    private (int First, int Count) PlaceRows(double radius, double weight)
    {
        float* positions = rule.RowPositions[0], lower = rowWork[0], upper = rowWork[1];
        int* cells = rowCells[0];
        double[] grid = lags.Lags, inverseSteps = lags.InverseSteps;
        double extent = directions.Extent;
        int cell = 0, rows = rule.Rows;
        for (int row = 0; row < rows; row++)
        {
            double toward = extent * positions[row], lag = radius * (1 - toward), w = weight * (0.5 + (currentAnisotropy * toward));
            cell = lags.Locate(lag);
            double share = w * (lag - grid[cell]) * inverseSteps[cell];
            cells[row] = cell;
            lower[row] = (float)(w - share);
            upper[row] = (float)share;
        }

        return (*cells, cell + 2 - *cells);
    }

    // Where each speed falls on the velocity grid. Speeds more than a cell apart get a wider kernel, or they would comb.
    private void PlaceSpeeds(double radius, double schwarzschild)
    {
        float* position = work[0], sharpness = work[1];
        int count = work.Stride;
        double gravitational = 1 / Math.Sqrt(Math.Max(1 - (currentRedshiftRadius / radius), 1e-12));
        double perCell = Gravity.LightSpeed / velocities.Step;
        float scale = (float)(speeds.Extent * Math.Sqrt(schwarzschild / (2 * radius)));
        float offset = (float)(((gravitational - 1) * perCell) - (velocities.First / velocities.Step));
        kernels.Doppler(position, sharpness, rule.Speeds[0], scale, (float)(gravitational * perCell), offset, count);
    }

    private void Deposit(int firstLag, int lagCount, float steadyWeight)
    {
        if (steadyWeight != 0)
        {
            kernels.Combine(bySpeed[1], steadyWeight, bySpeed[0], 0, bySpeed[0], bySpeed.Stride);
        }

        float* position = work[0], sharpness = work[1];
        int count = work.Stride, from = 0, to = 0;
        for (int start = 0; start < Weights.Stride && from < count; start += Kernels.Block)
        {
            while (from < count && (start - position[from]) * sharpness[from] >= 2)
            {
                from++;
            }

            while (to < count && (position[to] - (start + Kernels.Block - 1)) * sharpness[to] < 2)
            {
                to++;
            }

            if (to > from)
            {
                kernels.CubicWeights(spread, cellIndices[0] + start, position + from, sharpness + from, to - from);
                kernels.Multiply(
                    Strided.Of(Weights, firstLag, start), Accumulate.Add, Strided.Of(byLag, firstLag, from), Strided.Of(spread), lagCount, to - from, Kernels.Block);
                if (steadyWeight != 0)
                {
                    kernels.Multiply(Strided.Of(Steady, 0, start), Accumulate.Add, Strided.Of(bySpeed, 1, from), Strided.Of(spread), 1, to - from, Kernels.Block);
                }
            }
        }
    }
}
