namespace Brains.Model;

/// <summary>
/// Hamiltonian Monte Carlo on a surrogate density, bouncing off the walls of the unit cube (Neal 2011). Each transition is reversible
/// for the surrogate, however wrong that is.
/// </summary>
internal sealed unsafe class Hamiltonian
{
    /// <summary>A transition whose energy spans more than this has diverged. The span is the same in either direction.</summary>
    private const double MostSpan = 30;

    private const int MostBounces = 20;
    private readonly Kernels kernels = Kernels.Best;
    private readonly SurrogateSum density;
    private readonly AlignedMatrix<double> rows, columns, vectors;
    private readonly int[] indices;
    private readonly double[] place;
    private readonly int size;

    /// <summary>Momenta are standard normal, and the velocity is reach × momentum. A row of zeros holds its coordinate.</summary>
    public Hamiltonian(SurrogateSum density, double[][] reach)
    {
        (this.density, size) = (density, reach.Length);
        (rows, columns, vectors) = (new(size, size), new(size, size), new(3, size));
        (indices, place) = ([.. Enumerable.Range(0, size)], new double[size]);
        for (int k = 0; k < size; k++)
        {
            reach[k].CopyTo(rows.Row(k));
        }

        rows.TransposeInto(columns);
    }

    /// <summary>Leapfrog steps, and their Metropolis test. True if it moved the point.</summary>
    public bool Transition(double[] point, double step, int count, SeededRandom random)
    {
        point.CopyTo(place, 0);
        for (int k = 0; k < size; k++)
        {
            vectors[0][k] = random.Normal();
        }

        double start = Kinetic() - density.LogWeight(place), energy = start, least = start, most = start;
        Kick(0.5 * step);
        for (int taken = 0; taken < count; taken++)
        {
            if (!Drift(step))
            {
                return false;
            }

            double logWeight = density.LogWeight(place), before = Kinetic();
            Kick((taken < count - 1 ? 1 : 0.5) * step);
            energy = (taken < count - 1 ? 0.5 * (before + Kinetic()) : Kinetic()) - logWeight;
            if (taken < count - 1)
            {
                (least, most) = (Math.Min(least, energy), Math.Max(most, energy));
            }

            if (!(most - least < MostSpan))
            {
                return false;
            }
        }

        bool accepted = Math.Max(most, energy) - Math.Min(least, energy) < MostSpan && Math.Log(random.Uniform()) < start - energy;
        if (accepted)
        {
            place.CopyTo(point, 0);
        }

        return accepted;
    }

    private double Kinetic() => 0.5 * Overlap(vectors[0]);

    private double Overlap(double* direction)
    {
        double sum = 0;
        double* momentum = vectors[0];
        for (int k = 0; k < size; k++)
        {
            sum += momentum[k] * direction[k];
        }

        return sum;
    }

    private void Kick(double time)
    {
        double[] gradient = density.Gradient;
        double* impulse = vectors[2];
        for (int k = 0; k < size; k++)
        {
            impulse[k] = time * gradient[k];
        }

        fixed (int* all = indices)
        {
            kernels.AddRows(vectors[0], rows, all, impulse, size);
        }
    }

    private bool Drift(double time)
    {
        double* momentum = vectors[0], velocity = vectors[1];
        for (int bounce = 0; bounce <= MostBounces; bounce++)
        {
            vectors.Row(1).Clear();
            fixed (int* all = indices)
            {
                kernels.AddRows(velocity, columns, all, momentum, size);
            }

            int wall = -1;
            double free = time;
            for (int k = 0; k < size; k++)
            {
                double end = place[k] + (free * velocity[k]);
                if (end < 0 || end > 1)
                {
                    (wall, free) = (k, ((end < 0 ? 0 : 1) - place[k]) / velocity[k]);
                }
            }

            for (int k = 0; k < size; k++)
            {
                place[k] += free * velocity[k];
            }

            if (wall < 0)
            {
                return true;
            }

            double* normal = rows[wall];
            double square = 0;
            for (int k = 0; k < size; k++)
            {
                square += normal[k] * normal[k];
            }

            kernels.Combine(momentum, 1, momentum, -2 * Overlap(normal) / square, normal, vectors.Stride);
            time -= free;
        }

        return false;
    }
}
