using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>
/// A pinned matrix whose rows start on a cache line and are padded to whole 512-bit vectors, so that kernels need no
/// remainder loops and no result depends on where memory happens to lie.
/// </summary>
internal sealed unsafe class AlignedMatrix<T>
    where T : unmanaged
{
    private const int LineBytes = 64;

    // Holds the memory that the pointer refers to.
    private readonly T[] storage;
    private readonly T* origin;

    public AlignedMatrix(int rows, int columns)
    {
        int line = LineBytes / sizeof(T);
        (Rows, Columns, Stride) = (rows, columns, (columns + line - 1) / line * line);
        storage = GC.AllocateArray<T>(checked((rows * Stride) + line), pinned: true);
        origin = (T*)(((nint)Unsafe.AsPointer(ref storage[0]) + LineBytes - 1) & -LineBytes);
    }

    public int Rows { get; }

    public int Columns { get; }

    public int Stride { get; }

    /// <summary>Every element, padding included.</summary>
    public Span<T> All => new(origin, Rows * Stride);

    public T* this[int row] => origin + ((nint)row * Stride);

    public T this[int row, int column]
    {
        get => Row(row)[column];
        set => Row(row)[column] = value;
    }

    /// <summary>One row, without its padding.</summary>
    public Span<T> Row(int row) => All.Slice(row * Stride, Columns);

    public void Clear() => All.Clear();

    public AlignedMatrix<T> Like() => new(Rows, Columns);

    public void TransposeInto(AlignedMatrix<T> result)
    {
        nint step = result.Stride;
        for (int row = 0, columns = Columns; row < Rows; row++)
        {
            T* source = this[row], cell = result.origin + row;
            for (int column = 0; column < columns; column++, cell += step)
            {
                *cell = source[column];
            }
        }
    }
}
