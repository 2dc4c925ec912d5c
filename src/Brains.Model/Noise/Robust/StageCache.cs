namespace Brains.Model;

/// <summary>One stage's factorisations at the last two sets of the levels that it depends on. A rejected proposal returns to the older.</summary>
internal sealed class StageCache<T>(Func<T> create, NoiseLevel[] dependencies)
{
    private readonly T[] stages = [create(), create()];
    private readonly NoiseLevels?[] known = new NoiseLevels?[2];
    private int current;

    public T Current => stages[current];

    /// <summary>Makes a stage for some levels the current one. True if it has yet to be factored for them.</summary>
    public bool Select(in NoiseLevels levels)
    {
        current = Holds(levels) ? current : 1 - current;
        bool stale = !Holds(levels);
        known[current] = levels;
        return stale;
    }

    private bool Holds(in NoiseLevels levels) => known[current] is { } held && held.Agree(levels, dependencies);
}
