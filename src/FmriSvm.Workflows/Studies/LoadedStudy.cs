using FmriSvm.Imaging.Cleaning;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Scans;

namespace FmriSvm.Workflows.Studies;

/// <summary>A study in memory, with what is needed to write results for it.</summary>
public sealed record LoadedStudy
{
    /// <summary>The voxels have been read, so the runs are closed. That frees their inflated volumes.</summary>
    internal LoadedStudy(ImmutableArray<OpenRun> runs, PreprocessedRuns preprocessed)
    {
        Runs = [.. runs.Select(run => run with { Volumes = run.Volumes.Closed() })];
        Preprocessed = preprocessed with
        {
            Runs = [.. preprocessed.Runs.Select(run => run.Closed())],
            Unsmoothed = null,
            InPart = null,
        };
    }

    /// <summary>The study. Of several contrasts, it has the first.</summary>
    public required Study Study { get; init; }

    /// <summary>Everything that is asked of the study.</summary>
    public required ImmutableArray<Paradigm> Questions { get; init; }

    /// <summary>Where its voxels lie.</summary>
    public required ImageSpace Space { get; init; }

    /// <summary>Which of the space's voxels or vertices the study's sites are.</summary>
    public required Mask Mask { get; init; }

    /// <summary>The mean image of the brain and a rim around it, with zero on the rest of the grid.</summary>
    public required ImmutableArray<float> Mean { get; init; }

    /// <summary>Voxels of the mask that were left out, being constant or not finite in some run.</summary>
    public int ExcludedVoxels { get; init; }

    /// <summary>Every file that was read.</summary>
    public ImmutableArray<string> Inputs { get; init; } = [];

    /// <summary>What was repaired, assumed or left out.</summary>
    public ImmutableArray<string> Findings { get; init; } = [];

    /// <summary>The white matter and the fluid that the cleaning found in an anatomy or a template; null if it used neither.</summary>
    public Tissues? Tissues { get; init; }

    internal ImmutableArray<OpenRun> Runs { get; }

    internal PreprocessedRuns Preprocessed { get; }

    /// <summary>The conditions that were taken for rest, and so are not modelled.</summary>
    internal ImmutableArray<string> BaselineConditions { get; init; } = [];

    /// <summary>Reads a study. Headers and tables are checked first, so most mistakes are refused before a voxel is read.</summary>
    public static LoadedStudy Load(StudyFiles files, Execution execution) => StudyReader.Load(files, [], execution);

    /// <summary>Writes tissues.nii.gz, with 1 in the white matter and 2 in the fluid, if the cleaning found them itself.</summary>
    internal void WriteTissues(DraftFolder folder)
    {
        if (Tissues is var (white, fluid))
        {
            ResultImages.WriteMap(folder, "tissues", Space, Mask, site => white.BinarySearch(site) >= 0 ? 1
                : fluid.BinarySearch(site) >= 0 ? 2
                : 0);
        }
    }
}
