using FmriSvm.Imaging.Decoding;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Workflows.Decoding;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Tests.Commands;

public class SummaryJsonTests
{
    /// <summary>Any other type is described by reflection, which finds no properties in the native program.</summary>
    [Theory]
    [InlineData(typeof(Paradigm))]
    [InlineData(typeof(Seed))]
    [InlineData(typeof(MappingMethod))]
    [InlineData(typeof(DecodingMethod))]
    [InlineData(typeof(StimulusSource))]
    public void Every_kind_of_a_parameter_has_a_generated_serialiser(Type parameter)
    {
        var kinds = new[] { typeof(Paradigm), typeof(Seed) }
            .SelectMany(type => type.Assembly.GetTypes())
            .Where(type => type.IsSubclassOf(parameter) && !type.IsAbstract)
            .ToArray();
        Assert.NotEmpty(kinds);
        Assert.All(kinds, kind => Assert.NotEmpty(SummaryJson.For(kind, DecodeJson.Default).Properties));
    }
}
