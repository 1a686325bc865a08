using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Images;

namespace FmriSvm.Experiments.Groups;

/// <summary>
/// The preprocessing steps on a simulated run of 64 × 64 × 36 voxels that is held in memory. Each function makes its data,
/// and returns the work to time.
/// </summary>
internal static class PreprocessingWorkloads
{
    private const int Volumes = 200;

    /// <summary>Estimates the motion of every volume, and undoes it.</summary>
    public static Action Realignment(Execution execution, int volumes = Volumes)
    {
        var (run, _) = Scan(volumes);
        var grid = run.Space.Grid;
        return () =>
        {
            var motion = new Realignment(new(grid, run.Take(1).Mean())).Estimate(run.Volumes, execution);
            Reslice(run, new(grid, grid) { Motion = motion }, execution);
        };
    }

    /// <summary>Fits the mean to a template of 2 mm, and puts every volume on that template's grid.</summary>
    public static Action Normalisation(Execution execution, int volumes = Volumes)
    {
        var (run, _) = Scan(volumes);
        var template = SimulatedHead.Template(2);
        return () =>
        {
            var fit = Imaging.Registration.Normalisation.Estimate(new(run.Space.Grid, run.Mean()), template, execution);
            Reslice(run, new(run.Space.Grid, template.Grid) { TargetToSource = fit.TemplateToSubject }, execution);
        };
    }

    /// <summary>Denoises the brain's voxels, guided by the task.</summary>
    public static Action Denoising(Execution execution, int volumes = Volumes)
    {
        var (run, events) = Scan(volumes);
        var mask = BrainMask.Compute(run.Space.Grid, [.. run.Mean().Select(value => (double)value)]);
        var study = new Study(
            mask,
            [new(run.Read(mask).Series, GroupPhantom.Timing) { Events = events }],
            new TaskParadigm()
        );
        return () => WaveletDenoising.Apply(study, execution);
    }

    private static (VolumeSequence Run, ImmutableArray<TaskEvent> Events) Scan(int volumes)
    {
        var phantom = new GroupPhantom(new(64, 64, 36), new(3.2, 3.2, 4), volumes, seed: 1);
        ReadOnlyMemory<float>[] stored = [.. phantom.Scan(0, GroupActivity.Task, 0).Volumes];
        return (new("run", new(phantom.Grid), volumes, stored), phantom.Events);
    }

    /// <summary>Volumes are resliced only as they are asked for.</summary>
    private static void Reslice(VolumeSequence run, Reslicing reslicing, Execution execution) =>
        _ = reslicing.Apply(run.Volumes, execution).Sum(volume => volume.Span[0]);
}
