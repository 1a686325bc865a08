using System.Text.RegularExpressions;
using FmriSvm.Experiments;

namespace FmriSvm.Tests.Experiments;

/// <summary>docs/papers.md names only what a user can call or run.</summary>
public partial class PapersPageTests
{
    [Fact]
    public void Every_name_is_a_public_member_or_an_experiment()
    {
        var types = new[]
        {
            typeof(Execution),
            typeof(FmriSvm.Imaging.Mapping.SvmChain),
            typeof(FmriSvm.Workflows.Mapping.MapJob),
        }
            .SelectMany(type => type.Assembly.GetExportedTypes())
            .ToArray();
        bool Exists(string name) =>
            char.IsLower(name[0]) ? Catalogue.All.Any(experiment => experiment.Name == name)
            : name.Split('.') is [var type, var member]
                ? types.Any(known => known.Name == type && known.GetMember(member).Length > 0)
            : types.Any(known => known.Name == name || known.GetProperty(name) is not null);

        string[] names =
        [
            .. Name()
                .Matches(File.ReadAllText(Path.Combine(Places.Repository, "docs", "papers.md")))
                .Select(match => match.Groups[1].Value),
        ];

        Assert.Contains("GabrielEditing.Edit", names);
        Assert.All(names, name => Assert.True(Exists(name), name));
    }

    [GeneratedRegex(@"(?<=\s)`([A-Za-z][\w. ]*)`")]
    private static partial Regex Name();
}
