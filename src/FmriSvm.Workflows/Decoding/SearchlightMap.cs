using System.Text.Json.Nodes;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Workflows.Decoding;

/// <summary>A searchlight's scores as a map, in which a voxel is active if its family-wise p is at most the level.</summary>
internal sealed class SearchlightMap
{
    /// <summary>The searchlight's key in summary.json.</summary>
    public const string Key = "searchlight";

    private readonly DecodingData data;

    public SearchlightMap(DecodeJob job, DecodingData data, LocalScores scores)
    {
        (this.data, Scores, Radius, Alpha) = (data, scores, job.SearchlightMillimetres ?? 0, job.Alpha);
        Map = new(
            [.. scores.Scores.Select((_, site) => IsTested && scores.FamilywisePValues[site] <= Alpha)],
            scores.Scores
        )
        {
            ScoreName = data.Study.PredictsNumber ? "correlation" : "balanced accuracy",
        };
        Map = IsTested ? Map with { Images = Map.Images.Add(Significance.FamilywiseP, scores.FamilywisePValues) } : Map;
        var (domain, highest) = (data.Mask.Domain, scores.Scores.Max());
        Table = new(data.Space, domain, Map, IsTested ? Cluster.On(domain, Map) : [], job.MinCluster)
        {
            Regions = data.Atlas,
        };
        Best = Cluster
            .On(domain, Map with { Active = ImmutableArray.CreateRange(scores.Scores, score => score == highest) })[0]
            .PeakSite;
    }

    public LocalScores Scores { get; }

    public double Radius { get; }

    public double Alpha { get; }

    public bool IsTested => !Scores.PermutedMaxima.IsEmpty;

    public BrainMap Map { get; }

    public ClusterTable Table { get; }

    /// <summary>The centre with the highest score. If many share it, the one in the middle of their largest cluster.</summary>
    public int Best { get; }

    /// <summary>The name of the image of scores.</summary>
    private string Image => data.Study.PredictsNumber ? "correlation" : "accuracy";

    public void Write(ResultFolder folder)
    {
        var (space, mask) = (data.Space, data.Mask);
        ResultImages.WriteMap(folder, Image, space, mask, site => Scores.Scores[site]);
        ResultImages.Write(folder, VolumeSequence.Of("mean", space, data.Background));
        if (!IsTested)
        {
            return;
        }

        // Outside the mask a p value is 1, so that a threshold does not mark the background.
        foreach (var (name, p) in new[] { ("p", Scores.PValues), (Significance.FamilywiseP, Scores.FamilywisePValues) })
        {
            var whole = ImmutableArray.CreateRange(mask.Unmask(site => (float)p[site]), value =>
                value == 0 ? 1 : value
            );
            ResultImages.Write(folder, VolumeSequence.Of(name, space, whole));
        }

        ResultImages.WriteLabels(folder, "active", space, mask, site => Map.Active[site]);
        Table.Write(folder);
    }

    public JsonObject Summarise()
    {
        var place = data.Mask.PositionOf(Best);
        return new()
        {
            ["radius"] = Radius,
            ["image"] = Image,
            ["scoreName"] = Map.ScoreName,
            ["chance"] = Scores.Chance,
            ["mean"] = Scores.Scores.Average(),
            ["largest"] = Scores.Scores[Best],
            ["peakVoxel"] = Table.IsVertex(Best) ? null : Summary.Describe(Table.Indices(Best)),
            ["peak"] = data.Space.IsOriented ? new JsonArray(place.X, place.Y, place.Z) : null,
            ["meanVoxelsInSphere"] = Scores.Sizes.Average(),
            ["pValue"] = IsTested ? Scores.FamilywisePValues[Best] : null,
            ["activeVoxels"] = IsTested ? Map.ActiveCount : null,
        };
    }
}
