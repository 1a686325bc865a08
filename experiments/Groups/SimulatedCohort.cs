using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Evaluation;
using FmriSvm.Workflows.Groups;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Experiments.Groups;

/// <summary>A simulated study in a temporary folder, which goes from raw scans to group maps through the tool's own jobs.</summary>
internal sealed class SimulatedCohort : IDisposable
{
    public const int Subjects = 8;
    public const int Runs = 3;
    public const int Volumes = 100;
    public const double Millimetres = 5;

    private readonly string folder = Directory.CreateTempSubdirectory("fmrisvm-group-").FullName;
    private readonly GroupPhantom phantom;

    public SimulatedCohort(ulong seed)
    {
        phantom = new(new(38, 44, 34), new(Millimetres, Millimetres, Millimetres), Volumes, seed);
        var template = SimulatedHead.Template(3);
        NiftiWriter.Write(Template, VolumeSequence.Of("template", new(template.Grid), template.Values), 0);
        TableWriter.Write(
            Events,
            ["onset", "duration"],
            phantom.Events.Select(block => new object?[] { block.Onset, block.Duration })
        );
    }

    private string Template => Path.Combine(folder, "template.nii");

    private string Events => Path.Combine(folder, "events.tsv");

    private static IEnumerable<(int Subject, int Run)> Sessions =>
        from subject in Enumerable.Range(0, Subjects)
        from run in Enumerable.Range(0, Runs)
        select (subject, run);

    /// <summary>Scans, realigns and normalises one subject, and maps each run. Returns how many maps did not converge.</summary>
    public int MapSubject(int subject)
    {
        Preprocess(subject);
        var maps =
            from protocol in GroupProtocol.All
            from analysis in protocol.Analyses.DistinctBy(analysis => analysis.OfRuns)
            from run in Enumerable.Range(0, Runs)
            let job = new MapJob(Files(protocol, [(subject, run)]))
            {
                Method = analysis.OfRuns,
                Components = analysis == protocol.Analyses.First(),
                Report = false,
            }
            select job.Run(MapFolder(protocol, analysis, (subject, run)), Execution.Sequential);
        return maps.Count(map => !map.Converged);
    }

    /// <summary>The group's voxels, and which of them the analysis marks.</summary>
    public (Mask Mask, ImmutableArray<bool> Active) Combine(GroupProtocol protocol, GroupAnalysis analysis)
    {
        var output = GroupFolder(protocol, analysis.Name);
        var job = new GroupJob([.. Sessions.Select(session => MapFolder(protocol, analysis, session))])
        {
            Method = analysis.Method,
            Test = analysis.Test ?? new(),
            Report = false,
        };
        var map = job.Run(output, Execution.Sequential).Map;
        var mask = ImageFile.Open(Path.Combine(output, "mask.nii.gz"));
        return (MaskFile.Read(mask, mask.Space, resample: false), map.Active);
    }

    /// <summary>Measures finished group maps, each cut to mark as many voxels as the first in a box 10 mm wider than each region.</summary>
    public IEnumerable<(BrainRegion Region, string Method, RegionMeasures Measures)> Compare(
        GroupProtocol protocol,
        string[] methods,
        ImmutableArray<BrainRegion> regions
    )
    {
        static Box Around(BrainRegion region)
        {
            var reach = (region.Radius + 10) * new Position(1, 1, 1);
            return new(region.Centre - reach, region.Centre + reach);
        }

        var job = new EvaluateJob(Files(protocol, Sessions))
        {
            Compared = [.. methods.Select(method => GroupFolder(protocol, method))],
            Boxes = [.. regions.Select(Around)],
        };
        return job.Run(Path.Combine(folder, protocol.Name, "measures"), Execution.Sequential)
            .Measures.Select(row => (regions[row.Box.GetValueOrDefault() - 1], Path.GetFileName(row.Source), row));
    }

    public void Dispose() => Directory.Delete(folder, recursive: true);

    /// <summary>All of a subject's runs are realigned to the first, and share one fit to the template.</summary>
    private void Preprocess(int subject)
    {
        var scans = (
            from activity in Enum.GetValues<GroupActivity>()
            from run in Enumerable.Range(0, Runs)
            select (Activity: activity, Run: run, Raw: Path.Combine(folder, $"raw-{subject}-{activity}-{run}.nii"))
        ).ToArray();
        var tr = GroupPhantom.Timing.RepetitionTime;
        foreach (var (activity, run, raw) in scans)
        {
            NiftiWriter.WriteInt16(
                raw,
                new(raw, new(phantom.Grid), Volumes, phantom.Scan(subject, activity, run).Volumes),
                tr
            );
        }

        var files = new StudyFiles([.. scans.Select(scan => new RunFiles(scan.Raw))])
        {
            Paradigm = new ModelFreeParadigm(),
            Preprocessing = new()
            {
                Realign = true,
                Template = Template,
                VoxelMillimetres = Millimetres,
            },
        };
        var loaded = LoadedStudy.Load(files, Execution.Sequential);
        foreach (var ((activity, run, raw), done) in scans.Zip(loaded.Study.Runs))
        {
            NiftiWriter.WriteInt16(
                Bold(activity, (subject, run)),
                VolumeSequence.Of(raw, loaded.Space, loaded.Study.Mask, done.Series),
                tr
            );
            File.Delete(raw);
        }
    }

    private static string Label((int Subject, int Run) session) => $"sub-{session.Subject + 1}_run-{session.Run + 1}";

    private string Bold(GroupActivity activity, (int, int) session) =>
        Path.Combine(folder, $"{Label(session)}_{activity}.nii.gz");

    private StudyFiles Files(GroupProtocol protocol, IEnumerable<(int, int)> sessions) =>
        new([
            .. sessions.Select(session => new RunFiles(Bold(protocol.Activity, session))
            {
                Events = protocol.Seed is null ? Events : null,
            }),
        ])
        {
            Seed = protocol.Seed,

            // The paper's resting runs keep it.
            KeepGlobalSignal = protocol.Seed is not null,
        };

    /// <summary>Analyses with the same method for their runs share their maps.</summary>
    private string MapFolder(GroupProtocol protocol, GroupAnalysis analysis, (int, int) session) =>
        Path.Combine(
            folder,
            protocol.Name,
            "maps",
            protocol.Analyses.First(other => other.OfRuns == analysis.OfRuns).Name,
            Label(session)
        );

    private string GroupFolder(GroupProtocol protocol, string analysis) =>
        Path.Combine(folder, protocol.Name, analysis);
}
