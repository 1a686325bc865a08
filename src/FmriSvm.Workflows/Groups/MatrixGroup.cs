using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Groups;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Mapping;

namespace FmriSvm.Workflows.Groups;

/// <summary>One question to a group's matrices. The edges go through the same roster, designs and methods as voxels do.</summary>
internal sealed class MatrixGroup(GroupJob job, GroupMethod method, SubjectMatrices matrices, Provenance provenance)
{
    /// <summary>Analyses and saves.</summary>
    public DrawnMap Combine(DraftFolder folder, Execution execution)
    {
        var (cohort, nodes) = (Sort(execution), matrices.Nodes);
        var edges = matrices.Edges with
        {
            Pairs = [.. cohort.Mask.Offsets.Select(offset => matrices.Edges.Pairs[offset])],
        };
        var domain = edges.ToDomain();
        provenance.Note(cohort.Gaps(domain.Site, job.LeastCoverage, EdgeTable.Name));
        using var scratch = new EstimateFile(folder["estimates"], domain.Count);
        var data = cohort.Read(job, method, scratch, provenance, execution) with { Domain = domain };

        var isOfMean = !job.Question.UsesColumns || (cohort.Roster.Meaning == "" && job.Question.Model is null);
        var found = method.Map(data, job.Parameters, execution);
        found = job.Kind == EdgeKind.Tangent && isOfMean ? Untested(found) : found;
        execution.Begin("Comparing the edges with motion");
        var motion = MotionCheck.Of(
            cohort,
            edges.Pairs.Select(pair => (nodes.Centres[pair.A] - nodes.Centres[pair.B])?.Length)
        );
        provenance.Note(isOfMean ? null : motion?.Confounding(job.Question, cohort.Roster, data.Design, execution));
        found = GroupSummary.Warned(job, cohort, data, found, provenance);

        execution.Begin("Writing the results");
        var table = new EdgeTable(job, cohort, nodes, edges, data.Design, found, motion);
        table.Write(folder, matrices.Edges);
        WriteTangents(folder, cohort, edges);
        var summary = GroupSummary.Of(job, method, cohort, found, provenance);
        (summary["nodes"], summary["edges"], summary["activeEdges"], summary["qcFc"]) = (
            nodes.Count,
            domain.Count,
            found.Map.ActiveCount,
            motion?.ToJson()
        );
        var report = new MatrixGroupReport(job, method, matrices, data, table);
        return new(
            new(found.Map, [])
            {
                Sample = cohort.Roster.Sample,
                Site = domain.Site,
                Finding = report.Finding,
            },
            summary,
            job.Report ? report.Draw(folder, summary, execution) : null
        );
    }

    /// <summary>The tangent space is centred on the group's mean, so a test of that mean would mark only accidents of the weighting.</summary>
    private static GroupMap Untested(GroupMap found) =>
        found with
        {
            Map = found.Map with
            {
                Active = [.. found.Map.Active.Select(_ => false)],
                Q = [.. found.Map.Active.Select(_ => 1.0)],
                Warnings =
                [
                    "In the tangent space the group's mean is zero by construction, so no edge is marked. Ask about a difference, with --compare, --slope or --formula.",
                ],
            },
        };

    private Cohort Sort(Execution execution)
    {
        provenance.Read(
            [.. matrices.Provenance.Files, .. job.Question.Model is { } model ? [model.Path] : Array.Empty<string>()],
            matrices.Provenance.Findings
        );
        var space = matrices.Matrices[0].Space;
        var (roster, surveys) = Roster.Checked(
            [.. matrices.Matrices],
            job.Question,
            new(space.Grid, _ => true),
            provenance,
            execution
        );
        return Cohort.Covering(roster, surveys, space, null, job.LeastCoverage)
            ?? throw new InvalidInputException(
                "Every edge is missing in too many subjects. Lower --coverage, or leave out the matrices that lack most."
            );
    }

    /// <summary>Each input's place in the tangent space depends on the whole group, so only this result can hold it.</summary>
    private void WriteTangents(DraftFolder folder, Cohort cohort, Edges edges)
    {
        if (job.Kind == EdgeKind.Tangent)
        {
            var names = matrices.Nodes.Names;
            TableWriter.Write(
                folder["tangent.tsv"],
                ["subject", "source", .. edges.Pairs.Select(pair => $"{names[pair.A]}~{names[pair.B]}")],
                from subject in cohort.Subjects
                from map in subject.Maps
                select map.Estimates(cohort.Mask, "effect")
                    .Select(object? (one) => (double)one.Value)
                    .Prepend(map.Path)
                    .Prepend(subject.Name)
            );
        }
    }
}
