namespace Brains.Model;

/// <summary>A hardware vector of floats or doubles, so that each kernel is written once for every width.</summary>
internal unsafe interface ILanes<TSelf, T>
    where TSelf : struct, ILanes<TSelf, T>
    where T : unmanaged
{
    static abstract int Count { get; }

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator -(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf operator /(TSelf left, TSelf right);

    static abstract TSelf All(T value);

    static abstract TSelf Load(T* source);

    /// <summary>Integers as floats, each shifted to the left first. Only for vectors of floats.</summary>
    static abstract TSelf Convert(int* source, byte shift);

    static abstract void Store(TSelf value, T* destination);

    /// <summary>left × right + addend, fused where the hardware can.</summary>
    static abstract TSelf MultiplyAdd(TSelf left, TSelf right, TSelf addend);

    static abstract TSelf Abs(TSelf value);

    static abstract TSelf Sqrt(TSelf value);

    static abstract TSelf Min(TSelf left, TSelf right);

    static abstract TSelf Max(TSelf left, TSelf right);

    static abstract T Sum(TSelf value);
}
