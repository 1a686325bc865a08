using FmriSvm.Imaging.Connectivity;
using FmriSvm.Imaging.Distributions;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Groups;

/// <summary>What the edges of a group's matrices are.</summary>
public enum EdgeKind
{
    /// <summary>Pearson's correlation.</summary>
    Correlation,

    /// <summary>The correlation given all other regions.</summary>
    Partial,

    /// <summary>The covariance's place in the group's <see cref="TangentSpace"/>.</summary>
    Tangent,
}

/// <summary>A group's matrices, on the same nodes in the same order, and with the values that are tested: correlations as Fisher's z.</summary>
internal sealed class SubjectMatrices
{
    /// <summary>The unit of correlations.</summary>
    public const string FisherZ = "Fisher z";

    // A correlation matrix that is nearly singular, and has no courses beside it, is moved this far towards the identity.
    private const double Shrinkage = 0.1;

    // The share of the matrices that may be copies of others.
    private const double MostCopies = 0.1;

    // The calibrated test keeps a few copies of each edge's score in every decoy.
    private const double BytesOfAnEdge = 2500;

    private readonly GivenMatrix[] given;

    private SubjectMatrices(GivenMatrix[] given, Nodes nodes, Edges edges, Provenance provenance) =>
        (this.given, Nodes, Edges, Provenance) = (given, nodes, edges, provenance);

    public Nodes Nodes { get; }

    /// <summary>Every pair of the nodes.</summary>
    public Edges Edges { get; }

    public SubjectMatrix[] Matrices { get; private set; } = [];

    /// <summary>What was read.</summary>
    public Provenance Provenance { get; }

    /// <summary>How the values were made, as a methods paragraph states it.</summary>
    public FormattableString Sentence { get; private set; } = $"The matrices' values were taken as they were.";

    public static SubjectMatrices Load(GroupJob job, Execution execution)
    {
        Require.AtLeast(job.Maps.Length, 2, "The number of matrices");
        execution.Begin(Invariant($"Reading {job.Maps.Length} matrices"));
        var (sources, provenance) = (job.Maps.Select(MatrixSource.Of).ToArray(), new Provenance());
        if (
            sources.CountBy(source => InputMap.Full(source.File)).FirstOrDefault(path => path.Value > 1).Key is
            { } twice
        )
        {
            throw Fault.In(twice, "This matrix is given twice.");
        }

        var first = MatrixFile.Read(sources[0].File);
        var nodes = Nodes.Of(
            first.Names,
            job.Nodes,
            sources[0].Summary is null ? null : sources[0].Beside(MatrixFile.NodesName),
            provenance
        );
        var edges = Edges.Of(nodes.Count);
        Limits.RequireMemory(
            sources[0].File,
            edges.Pairs.Length * (BytesOfAnEdge + (sources.Length * (job.Kind == EdgeKind.Tangent ? 60.0 : 8))),
            "Use an atlas with fewer regions."
        );
        var given = execution.Map(sources.Length, k =>
            GivenMatrix.Of(
                sources[k],
                k == 0 ? first : MatrixFile.Read(sources[k].File),
                sources[0].File,
                first.Names,
                edges
            )
        );
        foreach (var one in given)
        {
            provenance.Read(
                [
                    one.Source.File,
                    .. one.Source.Summary is null ? [] : new[] { one.Source.Beside(ResultFolder.SummaryName) ?? "" },
                ],
                one.Findings
            );
        }

        var set = new SubjectMatrices(WithoutCopies(given, provenance), nodes, edges, provenance);
        set.Matrices = job.Kind == EdgeKind.Tangent ? set.InTangentSpace(execution) : set.AsTested(job.Kind, execution);
        return set;
    }

    /// <summary>Shared data sets hold the odd copy under another name, and it is left out. Many copies are a mistake, which <see cref="Pooling"/> refuses.</summary>
    private static GivenMatrix[] WithoutCopies(ImmutableArray<GivenMatrix> given, Provenance provenance)
    {
        var alike = given
            .GroupBy(one => MapSurvey.HashOf(one.Values, one.Values.Select(value => (double)value)) ?? one.Source.File)
            .ToArray();
        if (given.Length - alike.Length > MostCopies * given.Length)
        {
            return [.. given];
        }

        provenance.Note(
            from same in alike
            from copy in same.Skip(1)
            select $"{copy.Source.Input} has the same values as {same.First().Source.Input}, and is left out. Check whose data they are."
        );
        return Array.ConvertAll(alike, same => same.First());
    }

    private SubjectMatrix Subject(GivenMatrix one, string holds, string unit, float[] values) =>
        new(one.Source, holds, unit, values, one.Source.Motion(Provenance));

    /// <summary>The given values; or if another kind of correlation is asked for, that of the courses.</summary>
    private SubjectMatrix[] AsTested(EdgeKind? kind, Execution execution)
    {
        var other = Array.Find(given, one => !one.IsCorrelation);
        if (other is not null && Array.Find(given, one => one.IsCorrelation) is { } correlations)
        {
            throw Fault.In(
                other.Source.File,
                $"It does not hold correlations, with a diagonal of 1 and no larger value, but {correlations.Source.File} does. Give matrices of one kind."
            );
        }

        if (other is not null && kind is null)
        {
            Provenance.Note(
                "The matrices have no diagonal of 1, or have larger values, so they are not taken for correlations. They are tested as they are, without Fisher's transform."
            );
            return Array.ConvertAll(given, one =>
                Subject(one, "the given connectivity of regions", "the matrices' units", one.Values)
            );
        }

        bool IsPartial(GivenMatrix one) => kind is null ? one.Source.IsPartial : kind == EdgeKind.Partial;
        bool IsMadeAnew(GivenMatrix one) => !one.IsCorrelation || one.Source.IsPartial != IsPartial(one);
        float[] Values(GivenMatrix one, Execution own)
        {
            if (!IsMadeAnew(one))
            {
                return one.Values;
            }

            var courses = one.Courses([.. Enumerable.Range(0, Nodes.Count)]);
            var matrix = IsPartial(one)
                ? Connectome.PartialCorrelation(courses, own)
                : Connectome.Correlation(courses, own);
            return [.. Edges.Pairs.Select(pair => (float)matrix[pair.A, pair.B])];
        }

        var values = execution.Map(given.Length, k =>
            Array.ConvertAll(Values(given[k], execution with { Threads = 1 }), r => (float)Student.FisherZ(r))
        );
        Provenance.Read(given.Where(IsMadeAnew).Select(one => one.Source.Courses).OfType<string>(), []);
        Sentence =
            $"The correlations{(given.Any(IsMadeAnew) ? ", computed anew from the regions' courses," : "")} were transformed to Fisher's z.";
        return
        [
            .. given.Zip(values, (one, own) =>
                Subject(one, $"the {(IsPartial(one) ? "partial " : "")}correlation of regions", FisherZ, own)
            ),
        ];
    }

    /// <summary>The space needs whole matrices, so it has only the nodes that every subject has.</summary>
    private SubjectMatrix[] InTangentSpace(Execution execution)
    {
        var kept = Indexing.Where(Nodes.Count, node => Array.TrueForAll(given, one => one.Has[node]));
        Require.AtLeast(kept.Length, 2, "The number of regions that every subject has");
        Provenance.NoteIf(
            kept.Length < Nodes.Count,
            $"The tangent space lacks the {Prose.Count(Nodes.Count - kept.Length, "region")} that some subject lacks: {Prose.Some(Nodes.Names.Except(kept.Select(node => Nodes.Names[node])), 6)}."
        );
        var one = execution with { Threads = 1 };
        var covariances = Array.TrueForAll(given, own => own.Source.Courses is not null)
            ? OfCourses(kept, execution)
            : OfMatrices(kept, execution);
        var space = TangentSpace.Of(covariances, execution);
        int[] place = [.. Enumerable.Range(0, Nodes.Count).Select(node => Array.BinarySearch(kept, node))];
        float[] Embedded(int k) =>
            space.Embed(covariances[k], one) is var matrix
                ?
                [
                    .. Edges.Pairs.Select(pair =>
                        place[pair.A] < 0 || place[pair.B] < 0 ? float.NaN : (float)matrix[place[pair.A], place[pair.B]]
                    ),
                ]
                : [];
        return
        [
            .. given.Zip(execution.Map(given.Length, Embedded), (own, values) =>
                Subject(own, "the tangent-space connectivity of regions", "tangent units", values)
            ),
        ];
    }

    private ImmutableArray<Matrix> OfCourses(int[] nodes, Execution execution)
    {
        Provenance.Read(given.Select(one => one.Source.Courses).OfType<string>(), []);
        Sentence =
            $"The shrunk covariance of each subject's courses ({Citation.LedoitWolf}) was taken into the tangent space at the geometric mean of all ({Citation.Tangent}).";
        var covariances = execution.Map(given.Length, k =>
            Connectome.Covariance(given[k].Courses(nodes), execution with { Threads = 1 })
        );
        return given.Zip(covariances).FirstOrDefault(one => one.Second.Columns[0].Any(double.IsNaN)).First is { } odd
            ? throw Fault.In(
                odd.Source.Courses ?? "",
                "A region that has values in the matrix beside it has no course here. Make the matrix again."
            )
            : covariances;
    }

    private ImmutableArray<Matrix> OfMatrices(int[] nodes, Execution execution)
    {
        ImmutableArray<Matrix> Shrunk(double share) =>
            execution.Map(given.Length, k => given[k].Square(nodes, 1 - share));
        int Odd(ImmutableArray<Matrix> matrices) =>
            execution
                .Map(given.Length, k =>
                    !given[k].Source.IsPartial
                    && matrices[k].Columns.All(column => column.All(double.IsFinite))
                    && TangentSpace.Admits(matrices[k], execution with { Threads = 1 })
                )
                .IndexOf(false);
        var (covariances, isShrunk) = (Shrunk(0), false);
        if (Odd(covariances) >= 0)
        {
            (covariances, isShrunk) = (Shrunk(Shrinkage), true);
            if (Odd(covariances) is >= 0 and var odd)
            {
                throw Fault.In(
                    given[odd].Source.File,
                    "The tangent space needs whole matrices of correlations or covariances, with their diagonal, and this is none. Give such matrices, or results of `fmrisvm connect`."
                );
            }
        }

        Sentence =
            $"Each subject's matrix{(isShrunk ? Invariant($", shrunk by {Shrinkage} towards its diagonal because some were nearly singular,") : "")} was taken into the tangent space at the geometric mean of all ({Citation.Tangent}).";
        return covariances;
    }
}
