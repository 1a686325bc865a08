using System.Text.Json.Nodes;
using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Charts;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Reporting;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Stored;

namespace FmriSvm.Workflows.Decoding;

/// <summary>The report.html of a decoding.</summary>
internal sealed class DecodeReport(DecodeJob job, DecodingData data, DecodeResult result)
{
    private const double ShareOfWeights = 0.05;

    private readonly ImmutableArray<string> names = job.Conditions;
    private readonly Validation validation = result.Validation;
    private readonly DecodingText text = new(job, data, result);

    public void Write(ResultFolder folder, JsonObject summary, Execution execution)
    {
        execution.Begin("Writing the report");
        var runs = data.Scans is null ? null : new RunSections(data.Scans, data.Lag);
        var methods = text.Methods();
        var searchlight = result.Map is null ? null : new SearchlightSection(data, result.Map);
        var page = new Page(
            $"{Prose.Quoted(job.Target is null ? names : [job.Target])}, in {Words.Runs(job.Files)}, decoded by the method {job.Method.Name}",
            text.Headline(),
            result.Warnings,
            [
                searchlight?.Map(summary),
                searchlight?.Spread(),
                result.Atlas is null ? null : RegionSection.Of(result.Atlas, job.Alpha, text, data.Space.Site),
                searchlight is null && data.Space.Grid.Layout is not { HasMeshes: false } ? Weights(summary) : null,
                validation.Regression is { } fit ? Estimates(fit) : Accuracy(),
                SiteTest(),
                runs?.Design(names.Contains, []),
                runs?.Motion(job.Files.CensorAbove),
                runs?.Normalisation(folder),
                methods.ToSection(summary),
            ]
        )
        {
            Index = job.Index,
        };
        page.Write(folder["report.html"], Summary.Version);
        methods.Write(folder);
    }

    private string OfWholeMask(string title) =>
        result is { Map: null, Regions: null } ? title : $"{title} from all {data.Space.Site.Many} together";

    private Section Weights(JsonObject summary)
    {
        var (maps, mask) = (result.Maps.Weights, data.Mask);
        ImmutableArray<double> sizes = [.. maps[0].Select((_, v) => Math.Sqrt(maps.Average(map => map[v] * map[v])))];
        var least = sizes.OrderDescending().ElementAt((int)(ShareOfWeights * sizes.Length));
        ImmutableArray<bool> drawn = [.. sizes.Select(size => size >= least && size > 0)];
        var (signed, values) = maps is [var only] ? (true, only) : (false, sizes);
        var meaning =
            job.Target is not null ? $"Warm colours speak for a larger “{job.Target}”, and cool ones for a smaller."
            : signed ? $"Warm colours speak for “{names[0]}”, and cool ones for “{names[1]}”."
            : "Each is the root mean square over the conditions' maps.";

        // Weights of opposite signs form no cluster together.
        var clusters =
            from sign in (int[])[1, -1]
            from cluster in Cluster.On(
                mask.Domain,
                new([.. values.Select((value, v) => drawn[v] && sign * value > 0)], sizes)
            )
            orderby cluster.Voxels.Length descending, cluster.PeakScore descending
            select cluster with
            {
                PeakScore = sign * cluster.PeakScore,
            };
        var (label, patterns) = (signed ? "weight" : "root mean square weight", data.Space.FileOf("patterns"));
        return MapSections.Map(
            "Weights",
            new Overlay(data.Space, data.Background, mask, values, drawn, label, signed)
            {
                Coordinates = CoordinateSystem.Of(data.Space, summary),
            },
            [.. clusters],
            $"""
            <p>The largest {ShareOfWeights:0%} of the weights of a model fitted on all {job.Noun}s. {meaning}
            This is no test, and a weight may only cancel noise: {patterns} shows what changes with the conditions.</p>
            """
        );
    }

    private Section Accuracy()
    {
        var folds = new Chart(
            "Each fold",
            new(0.4, validation.Folds.Length + 0.6, "Fold") { Whole = true },
            new(0, 100, "Accuracy (%)")
        )
            .Bars("% correct", Ink.Blue, validation.Folds.Select(fold => 100 * fold.Accuracy))
            .Level("chance for equal classes", Ink.Orange, 100.0 / names.Length);
        var confusion = Html.Table(
            ["Actual condition", .. names.Select(name => $"taken for {name}")],
            validation.Confusion(names)
        );
        return new(
            OfWholeMask("Accuracy"),
            $"<p>The balanced accuracy, which counts every condition alike, is {validation.BalancedAccuracy:0.0%}.</p>{folds.Draw()}{confusion}"
        );
    }

    private Section Estimates(RegressionFit fit)
    {
        var points = validation.Guesses.Select(guess => (X: guess.Target ?? 0, Y: guess.Estimate ?? 0)).ToArray();
        Axis Range(string label) => Axis.Around(points.SelectMany(point => new[] { point.X, point.Y }), label);
        var chart = new Chart($"Each held-out {job.Noun}", Range(job.Target ?? ""), Range("Estimate"))
            .Dots($"{job.Noun}s", Ink.Blue, points)
            .Diagonal("a perfect estimate", Ink.Orange);
        return new(
            OfWholeMask("Estimates"),
            $"<p>Estimates and targets correlate with r = {fit.Correlation:0.000}. The root mean squared error is {fit.RootMeanSquaredError:G3}, and R² is {fit.RSquared:0.000}, where always guessing the mean would give 0.</p>{chart.Draw()}"
        );
    }

    private Section SiteTest()
    {
        var title = OfWholeMask("Evidence");
        if (result.Permutations is not { } test)
        {
            var shuffled = text.Score(result.Shuffled.Regression?.Correlation ?? result.Shuffled.Accuracy);
            return new(
                title,
                $"<p>One shuffle of the labels scores {shuffled}. That is a control and no test: --permutations gives a p value.</p>"
            );
        }

        var (name, label, scale) = job.Target is null
            ? ("Accuracy", "Cross-validated accuracy (%)", 100)
            : ("Correlation", "Cross-validated correlation", 1);
        var permuted = test.Permuted.Select(score => scale * score);
        var chart = Chart
            .Histogram($"{name} under permutation", label, "permutations", [.. permuted], scale * test.Accuracy)
            .Rule("the real labels", Ink.Orange, scale * test.Accuracy);
        return new(
            title,
            $"<p>With labels exchanged within runs, {test.AsGood} of {test.Permuted.Length} permutations do as well{(job.Target is null ? ", in the plain or the balanced accuracy" : "")}: p = {test.PValue:0.####}.</p>{chart.Draw()}"
        );
    }
}
