using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Mapping;

/// <summary>A task's design matrix as a table, with a row for each analysed volume and a column for each regressor.</summary>
internal static class DesignTables
{
    /// <summary>Writes design.tsv, or design-1.tsv and so on for several runs. The study has its lag and its drift.</summary>
    public static void Write(DraftFolder folder, LoadedStudy loaded, Study study)
    {
        foreach (var (r, design) in (study.Paradigm.IsTask ? DesignMatrix.Of(study) : []).Index())
        {
            var (run, stored) = (study.Runs[r], loaded.Runs[r]);
            var drifts = study.Drift.Regressors(run.Timing, design.Volumes).Count() - 1;
            var derivatives = design.Nuisance.Length > 1 + drifts + run.Confounds.Length ? design.Names : [];
            string[] nuisance =
            [
                "constant",
                .. Enumerable.Range(1, drifts).Select(k => Invariant($"drift_{k}")),
                .. stored
                    .Confounds.Select(confound => confound.Name)
                    .Append("global_signal")
                    .Take(run.Confounds.Length),
                .. derivatives.SelectMany(name => new[] { $"{name}_derivative", $"{name}_dispersion" }),
                .. run.Censored.Select(volume => Invariant($"censored_{volume + stored.DummyVolumes}")),
            ];
            ImmutableArray<double>[] columns = [.. design.Names.Select(name => design[name]), .. design.Nuisance];
            TableWriter.Write(
                folder[study.Runs.Length == 1 ? "design.tsv" : Invariant($"design-{r + 1}.tsv")],
                [.. design.Names, .. nuisance.Select(name => design.Names.Contains(name) ? $"nuisance_{name}" : name)],
                Enumerable
                    .Range(0, design.Volumes)
                    .Select(t =>
                        columns
                            .Select(object? (column) => column[t])
                            .Concat(run.Censored.Select(object? (volume) => volume == t ? 1 : 0))
                    )
            );
        }
    }
}
