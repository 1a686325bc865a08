using FmriSvm.IO.Files;
using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Machines;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>Scales the features of a LIBSVM data file: `fmrisvm svm scale`.</summary>
public sealed record ScaleJob(string Data)
{
    /// <summary>The interval for features.</summary>
    public Interval Target { get; init; } = new(-1, 1);

    /// <summary>The interval for labels; null to leave them.</summary>
    public Interval? LabelTarget { get; init; }

    /// <summary>Where to save the ranges.</summary>
    public string? Save { get; init; }

    /// <summary>Saved ranges to use, in place of the data's own.</summary>
    public string? Restore { get; init; }

    /// <summary>Writes the scaled data, and returns any warnings.</summary>
    public ImmutableArray<string> Run(TextWriter output)
    {
        if (!(Target.Min < Target.Max) || LabelTarget?.Min >= LabelTarget?.Max)
        {
            throw new InvalidInputException("A lower limit must be below its upper limit.");
        }

        if (Save is not null && Restore is not null)
        {
            throw new InvalidInputException("Ranges can be saved (-s) or restored (-r), but not both.");
        }

        var data = DataFile.Read(Data);
        data.RequireFeaturesFromOne();
        var own = new RangeFile(
            FeatureScaling.Fit(data.Points, Target),
            LabelTarget is { } target ? (target, new(data.Labels.Min(), data.Labels.Max())) : null
        );
        var ranges = Restore is null ? own : RangeFile.Read(Restore);
        if (Save is not null)
        {
            OutputFile.RequireNotAnInput(Save, [Data]);
            ranges.Write(Save);
        }

        var labels = (ranges.Labels ?? own.Labels) is var (to, from)
            ? [.. data.Labels.Select(label => from.MapTo(to, label))]
            : data.Labels;
        (data with { Labels = labels, Points = [.. data.Points.Select(ranges.Features.Apply)] }).Write(output);
        return own.Features.Ranges.Keys.Except(ranges.Features.Ranges.Keys).ToArray() is [var first, ..] dropped
            ?
            [
                Invariant(
                    $"{dropped.Length} features, from {first} on, have no range in {Restore} and are set to zero."
                ),
            ]
            : [];
    }
}
