using FmriSvm.Learning.LinearAlgebra;

namespace FmriSvm.IO.Tables;

/// <summary>A square matrix of connectivity as text: a header row, and the names again in the first column.</summary>
internal static class MatrixFile
{
    /// <summary>What a result calls its matrix. XCP-D's names end so too.</summary>
    public const string Name = "relmat.tsv";

    /// <summary>What it calls the courses that gave the matrix.</summary>
    public const string CoursesName = "timeseries.tsv";

    /// <summary>What it calls the table of the regions.</summary>
    public const string NodesName = "nodes.tsv";

    public static void Write(string path, ImmutableArray<string> names, Matrix matrix) =>
        TableWriter.Write(
            path,
            ["Node", .. names],
            names.Select((name, k) => matrix.Row(k).Cast<object?>().Prepend(name))
        );
}
