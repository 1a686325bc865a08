// dotnet run --project examples/MapScan -- BOLD EVENTS OUT
using FmriSvm.Imaging.Mapping;
using FmriSvm.Learning;
using FmriSvm.Workflows.Mapping;
using FmriSvm.Workflows.Studies;

var files = new StudyFiles([new RunFiles(args[0]) { Events = args[1] }]);
var job = new MapJob(files) { Method = new Calibrated { Fdr = 0.01 } };
var result = job.Run(args[2], new Execution { Threads = Environment.ProcessorCount });

foreach (var cluster in result.Clusters)
{
    Console.WriteLine($"{cluster.Voxels.Length} voxels around {cluster.Peak.X}, {cluster.Peak.Y}, {cluster.Peak.Z} mm");
}
