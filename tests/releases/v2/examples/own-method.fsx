// The 2016 chain with one more feature. After `dotnet build src/FmriSvm.Cli`: dotnet fsi examples/own-method.fsx
#I "../src/FmriSvm.Cli/bin/Debug/net10.0"
#r "FmriSvm.Learning.dll"
#r "FmriSvm.Imaging.dll"

open FmriSvm.Learning
open FmriSvm.Learning.Kernels
open FmriSvm.Imaging.Evaluation
open FmriSvm.Imaging.Features
open FmriSvm.Imaging.Mapping
open FmriSvm.Imaging.Preprocessing
open FmriSvm.Imaging.Simulation

let run = Execution.Sequential
let phantom = Scene(SceneShape.Ribbons, 0.06, 4.0, Noise()).Create 1UL
let data = CleanStudy.Of(phantom.Study, run)
let paper = SvmChain.SpatiallyRegularised.Map(phantom.Study, run)
let nu = paper.Measures["nu"]

// Our feature: the median correlation with the task among a voxel's neighbours, which a sharp edge does not blur.
let neighbourMedian site =
    let sorted = data.Domain.Neighbours.Neighbours(site).ToArray() |> Array.map (fun n -> data.Correlations[n]) |> Array.sort
    sorted[sorted.Length / 2]

let features = FeatureSet.Of(data, PaperFeatures.Song2016 phantom.Study, run).Add("median", neighbourMedian)
let kernel = SpatialKernel.Laplacian(features, RbfKernel 0.2, EdgeWeights.Correlation(data, run), 0.001, run)
let likeness = features[FeatureSet.NameOf Feature.NeighbourCcMean]
let outliers = OneClassStep.UpperTail(OneClassStep.Outliers(kernel, nu, run), likeness)
let prototypes = PrototypeSelection(BoundaryShare = 0.05).Select(data.Domain, outliers, nu)
let ours = TwoClassStep.Reclassify(kernel, outliers, prototypes, 1.0, run)

for name, map in [ "The paper's chain", paper; "With our feature", ours ] do
    printfn $"%-18s{name} accuracy %.2f{100.0 * Confusion.Of(map.Active, phantom.Truth).Accuracy}%%"
