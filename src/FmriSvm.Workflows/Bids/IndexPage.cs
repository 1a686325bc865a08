using FmriSvm.Imaging.Text;
using FmriSvm.IO.Files;
using FmriSvm.Reports.Pages;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Bids;

/// <summary>The index.html of a derivative data set: what became of every subject and group, with links to their reports.</summary>
internal static class IndexPage
{
    public const string Name = "index.html";

    /// <summary>The page's address from a result folder in maps/ or group/.</summary>
    public const string FromResult = $"../../{Name}";

    private const string Done = "done";
    private const string OutOfDate = "out of date: its maps have changed";

    /// <summary>Refuses a page of the user's own at this path.</summary>
    public static void RequireOurs(string path)
    {
        if (File.Exists(path) && !File.ReadAllText(path).Contains("<footer>Made by fmrisvm", StringComparison.Ordinal))
        {
            throw Fault.In(
                path,
                "fmrisvm did not write this file, and its own index would replace it. Move it, or choose another folder."
            );
        }
    }

    /// <summary>Another process may record an outcome meanwhile, so the page is written until it matches the logs.</summary>
    public static void Write(Derivatives output, BidsDataset dataset)
    {
        static IEnumerable<(string, BidsStatus, string)> Shown(BidsOutcome[] outcomes) =>
            outcomes.Select(one => (one.Name, one.Status, one.Message));
        BidsOutcome[] written,
            current = output.Outcomes();
        do
        {
            written = current;
            Of(output, dataset, written).Write(output.Index, Summary.Version);
            current = output.Outcomes();
        } while (!Shown(written).SequenceEqual(Shown(current)));
    }

    private static Page Of(Derivatives output, BidsDataset dataset, BidsOutcome[] outcomes)
    {
        outcomes = Array.FindAll(outcomes, outcome => outcome.Entities["sub"] is null || dataset.Has(outcome.Entities));
        var ofSubjects = outcomes.ToLookup(outcome => outcome.Entities["sub"]);
        var everyone = dataset.Runs.Select(run => run.Subject).Distinct().ToArray();
        var done = ofSubjects.Count(own => own.Key is not null && own.All(one => one.Status == BidsStatus.Done));
        var statuses = outcomes.ToDictionary(
            outcome => outcome.Name,
            outcome => output.IsOutOfDate(outcome) ? OutOfDate : Status(outcome)
        );
        IEnumerable<object> Row(BidsOutcome outcome) =>
            [
                Title(output.ResultOf(outcome), outcome.HasMap),
                Html.Of(
                    $"""<span class="{(statuses[outcome.Name] == Done ? "" : "bad")}">{statuses[outcome.Name]}</span>"""
                ),
                Html.Of($"""<div class="wraps">{outcome.Message}{Warnings(outcome)}</div>"""),
            ];
        static IEnumerable<object> KeptRow(StoredResult result) =>
            [
                Title(result, hasMap: true),
                result.MapsHaveChanged ? "kept; its maps have changed" : "kept",
                Html.Of($"""<div class="wraps">{result.Asked}</div>"""),
            ];
        string[] columns = ["Map", "Status", "Result"];
        IEnumerable<IEnumerable<object>> RowsOf(string subject) =>
            ofSubjects[subject].Select(Row).DefaultIfEmpty([$"sub-{subject}", "not run", ""]);
        return new(
            "fmrisvm: all subjects",
            Invariant($"{done:N0} of {Prose.Count(everyone.Length, "subject")} {(done == 1 ? "is" : "are")} mapped."),
            statuses.Where(status => status.Value != Done).Select(status => $"{status.Key}: {status.Value}."),
            [
                ofSubjects.Contains(null) ? new("Groups", Html.Table(columns, ofSubjects[null].Select(Row))) : null,
                new("Subjects", Html.Table(columns, everyone.Order(StringComparer.Ordinal).SelectMany(RowsOf))),
                output.EarlierResults().ToArray() is [_, ..] kept
                    ? new("Earlier results", Html.Table(columns, kept.Select(KeptRow)))
                    : null,
            ]
        );
    }

    private static Html Title(StoredResult result, bool hasMap) =>
        hasMap && result.HasReport
            ? Html.Of($"""<a class="whole" href="{result.Link}/report.html">{Path.GetFileName(result.Link)}</a>""")
            : Html.Of($"""<span class="whole">{Path.GetFileName(result.Link)}</span>""");

    private static string Status(BidsOutcome outcome) =>
        outcome.Status switch
        {
            BidsStatus.Done => Done,
            BidsStatus.Unfinished => "running or killed",
            BidsStatus.NotConverged => "not converged",
            BidsStatus.Incomplete => "subjects missing",
            _ => "failed",
        };

    private static Html Warnings(BidsOutcome outcome) =>
        outcome.Warnings.IsEmpty
            ? default
            : Html.Of(
                $"<details><summary>{Prose.Count(outcome.Warnings.Length, "warning")}</summary>{Html.Each(outcome.Warnings, warning => $"<p>{warning}</p>")}</details>"
            );
}
