using FmriSvm.Experiments.Benchmarks;
using FmriSvm.Experiments.Decoding;
using FmriSvm.Experiments.Diffusion;
using FmriSvm.Experiments.Groups;
using FmriSvm.Experiments.Mapping;
using FmriSvm.Experiments.RealScans;
using FmriSvm.Experiments.Rest;
using FmriSvm.Experiments.Solver;
using FmriSvm.Experiments.Validity;

namespace FmriSvm.Experiments;

/// <summary>An experiment, by the words that name it on the command line.</summary>
/// <param name="Name">One word or two.</param>
/// <param name="Description">What it measures.</param>
/// <param name="Run">Prints its tables and writes its files.</param>
/// <param name="InAll">Whether `all` runs it.</param>
internal sealed record Experiment(string Name, string Description, Action<Laboratory> Run, bool InAll = true);

/// <summary>Every experiment.</summary>
internal static class Catalogue
{
    public static ImmutableArray<Experiment> All { get; } =
    [
        new("roc phantom1", "Diffusion methods on phantom I", DiffusionRoc.PhantomI.Run),
        new("roc phantom2", "Diffusion methods on phantom II", DiffusionRoc.PhantomII.Run),
        new("diffusion steps", "RADSPM and DOCSVM by the number of steps", DiffusionSteps.Run),
        new("events song2009", "The 2009 event-related design, simulated", EventRelated.Run),
        new("timing song2009", "The 2009 chain's time beside ICA's", SongTiming.Run, InAll: false),
        new("roc song2009", "The 2009 chain against correlation, the t test and ICA", SongRoc.Run),
        new("accuracy task", "Edge weightings on the 2016 task phantom", AccuracyTable.Task.Run),
        new("accuracy rest", "Edge weightings on the 2016 rest phantom", AccuracyTable.Rest.Run),
        new("nu", "Dependence on nu", NuDependence.Run),
        new("features", "Feature ranking", FeatureImportance.Run),
        new("features real", "Feature ranking on real scans; needs --data", RealFeatureImportance.Run),
        new("gamma", "The kernel's width by cross-validation", KernelWidth.Run),
        new("maps", "The papers' pictures of phantom maps", PhantomMaps.Run),
        new("kcc", "Regional homogeneity", Homogeneity.Run),
        new("replication", "Do the subject's other runs confirm a map? Needs --data", Replication.Run),
        new("planted", "Activity planted in real scans; needs --data", Planted.Run),
        new("planted fdr", "The default's realised false discovery rate there; needs --data", PlantedRates.Run),
        new(
            "planted limits",
            "The same in short runs, at a long TR and in small masks; needs --data",
            PlantedLimits.Run
        ),
        new("surface", "The default on a real cortical surface; needs --data", Cortex.Run),
        new("ablation", "The default with one step off at a time; needs --data", Ablation.Run),
        new("null real", "Made-up designs on whole real brains; needs --data", FalseAlarms.OnRealBrains),
        new("null noise", "Made-up designs in slow noise, at short TRs and in short runs", NullNoise.Run),
        new("null motion", "Motion that follows the task, and a still head; needs --data", TaskMotion.Run),
        new("null groups", "Groups of subjects who did not respond, each mapped with the default", NullSubjects.Run),
        new("dice", "The scene suite, with baselines and ablations", SceneDice.Run),
        new("null", "False alarms with no signal", FalseAlarms.Run),
        new("haxby", "Agreement and false alarms on real runs; needs --data", HaxbyRuns.Run),
        new("rest seeds", "Seed maps of another person's course in real scans; needs --data", PlantedSeeds.Run),
        new("rest ppi", "Interactions with made-up conditions in real scans; needs --data", PlantedCoupling.Run),
        new("rest edges", "Differences planted in real people's matrices; needs --data", PlantedEdges.Run),
        new("rest networks", "A person's own networks, in the other half of the data; needs --data", OwnNetworks.Run),
        new("kcca", "Decoding by kernel CCA and the SVM", KccaTables.Run),
        new("decoding null", "False alarms of decoding and searchlights in noise", NullDecoding.Run),
        new("group", "A simulated study from raw scans to group maps", GroupStudy.Run),
        new("group planted", "Effects planted in real groups, for each group method", RealGroupStudies.Planted),
        new(
            "group null",
            "False alarms of the group methods in real subjects with random signs",
            RealGroupStudies.Null
        ),
        new("group replication", "Half of a real group against the other half", RealGroupStudies.SplitHalf),
        new("familywise", "False alarms of the family-wise corrections in null groups", NullGroups.Run),
        new("solver", "Agreement with LIBSVM", SolverAgreement.Run),
        new("solver problems", "Writes those problems as LIBSVM files", OracleProblem.WriteAll, InAll: false),
        new(
            "bench",
            "Speed and memory: the parts below",
            Bench.Of(
                SolverBenchmark.Run,
                SolverBenchmark.RunLarge,
                OneDalBenchmark.Run,
                PythonBenchmark.Run,
                RawBenchmark.Run,
                MapBenchmark.Run,
                ContrastBenchmark.Run,
                GroupMapBenchmark.Run,
                ConnectBenchmark.Run,
                GroupBenchmark.Run,
                SearchlightBenchmark.Run,
                SurfaceBenchmark.Run,
                StepBenchmark.Run
            ),
            InAll: false
        ),
        new("bench solver", "The solver beside LIBSVM", Bench.Of(SolverBenchmark.Run), InAll: false),
        new(
            "bench large",
            "Problems that take LIBSVM a quarter of an hour",
            Bench.Of(SolverBenchmark.RunLarge),
            InAll: false
        ),
        new("bench onedal", "Two-class training beside oneDAL", Bench.Of(OneDalBenchmark.Run), InAll: false),
        new("bench python", "The estimators beside scikit-learn's", Bench.Of(PythonBenchmark.Run), InAll: false),
        new("bench raw", "A raw run beside 3dvolreg and nilearn", Bench.Of(RawBenchmark.Run), InAll: false),
        new("bench map", "A whole brain beside nilearn", Bench.Of(MapBenchmark.Run), InAll: false),
        new("bench contrasts", "Eight contrasts beside one", Bench.Of(ContrastBenchmark.Run), InAll: false),
        new("bench connect", "Cleaning and a matrix beside nilearn", Bench.Of(ConnectBenchmark.Run), InAll: false),
        new("bench searchlight", "Searchlights beside nilearn", Bench.Of(SearchlightBenchmark.Run), InAll: false),
        new("bench surface", "A CIFTI run beside a volume of its size", Bench.Of(SurfaceBenchmark.Run), InAll: false),
        new(
            "bench group map",
            "The default group map, of 21 and of 1,000 subjects",
            Bench.Of(GroupMapBenchmark.Run),
            InAll: false
        ),
        new(
            "bench group",
            "The group corrections, and TFCE beside MRtrix3",
            Bench.Of(GroupBenchmark.Run),
            InAll: false
        ),
        new(
            "bench steps",
            "Preprocessing, decoding and the matrix back ends",
            Bench.Of(StepBenchmark.Run),
            InAll: false
        ),
    ];
}
