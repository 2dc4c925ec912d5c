using System.Numerics.Tensors;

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
    private readonly AlignedMatrix<double> roots, inverseMass, vectors;
    private readonly int[] indices;
    private readonly int size;

    /// <summary>The velocity is reach × a standard normal momentum. A row of zeros holds its coordinate.</summary>
    public Hamiltonian(SurrogateSum density, double[][] reach)
    {
        (this.density, size) = (density, reach.Length);
        (roots, inverseMass, vectors, indices) = (new(size, size), new(size, size), new(3, size), [.. Enumerable.Range(0, size)]);
        for (int k = 0; k < size; k++)
        {
            for (int j = 0; j < size; j++)
            {
                roots[j, k] = reach[k][j];
            }
        }

        for (int k = 0; k < size; k++)
        {
            kernels.AddOuter(inverseMass, roots[k], 1);
        }
    }

    private double* Velocity => vectors[0];

    private double* Impulse => vectors[1];

    /// <summary>Leapfrog steps, and their Metropolis test. True if it moved the point.</summary>
    public bool Transition(double[] point, double step, int count, SeededRandom random)
    {
        Span<double> place = vectors.Row(2);
        point.CopyTo(place);
        vectors.Row(0).Clear();
        for (int k = 0; k < size; k++)
        {
            Impulse[k] = random.Normal();
        }

        Accelerate(roots);

        // The kinetic energy counts from its first value.
        double start = -density.LogWeight(place), kinetic = Kick(0.5 * step), energy = start, least = start, most = start;
        for (int left = count - 1; left >= 0; left--)
        {
            if (!Drift(vectors[2], step))
            {
                return false;
            }

            double logWeight = density.LogWeight(place), gain = Kick((left > 0 ? 1 : 0.5) * step);
            energy = kinetic + ((left > 0 ? 0.5 : 1) * gain) - logWeight;
            (kinetic, least, most) = (kinetic + gain, Math.Min(least, energy), Math.Max(most, energy));
            if (!(most - least < MostSpan))
            {
                return false;
            }
        }

        bool accepted = Math.Log(random.Uniform()) < start - energy;
        if (accepted)
        {
            place.CopyTo(point);
        }

        return accepted;
    }

    private void Accelerate(AlignedMatrix<double> rows)
    {
        fixed (int* all = indices)
        {
            kernels.AddRows(Velocity, rows, all, Impulse, size);
        }
    }

    // Gives the gain in kinetic energy: the impulse times the mean of the velocities before and after it.
    private double Kick(double time)
    {
        TensorPrimitives.Multiply(density.Gradient, time, vectors.Row(1));
        double before = Work();
        Accelerate(inverseMass);
        return 0.5 * (before + Work());
    }

    private double Work() => SmallMatrix<Lanes128<double>>.Dot(Impulse, Velocity, vectors.Stride);

    private bool Drift(double* place, double time)
    {
        double* velocity = Velocity;
        for (int bounce = 0; bounce <= MostBounces; bounce++)
        {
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

            kernels.Combine(place, 1, place, free, velocity, vectors.Stride);
            if (wall < 0)
            {
                return true;
            }

            kernels.Combine(velocity, 1, velocity, -2 * velocity[wall] / inverseMass[wall][wall], inverseMass[wall], vectors.Stride);
            time -= free;
        }

        return false;
    }
}
