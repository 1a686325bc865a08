// After `dotnet build`: dotnet fsi examples/map-scan.fsx BOLD EVENTS OUT
#I "../src/FmriSvm.Cli/bin/Debug/net10.0"
#r "FmriSvm.Learning.dll"
#r "FmriSvm.Imaging.dll"
#r "FmriSvm.Workflows.dll"

open System.Collections.Immutable
open FmriSvm.Imaging.Mapping
open FmriSvm.Learning
open FmriSvm.Workflows.Mapping
open FmriSvm.Workflows.Studies

let args = fsi.CommandLineArgs
let files = StudyFiles(ImmutableArray.Create(RunFiles(args[1], Events = args[2])))
let job = MapJob(files, Method = Calibrated(Fdr = 0.01))
let result = job.Run(args[3], Execution(Threads = System.Environment.ProcessorCount))

for cluster in result.Clusters do
    printfn $"{cluster.Voxels.Length} voxels around {cluster.Peak.X}, {cluster.Peak.Y}, {cluster.Peak.Z} mm"
