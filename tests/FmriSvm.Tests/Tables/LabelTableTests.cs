using FmriSvm.IO.Tables;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Tables;

public class LabelTableTests : InputTests
{
    [Theory]
    [InlineData("NA")]
    [InlineData("nan")]
    [InlineData("#N/A")]
    public void A_missing_condition_is_no_class(string missing) =>
        Assert.Equal([0, 2], Read($"run,condition\n1,a\n1,{missing}\n2,b").Samples.Select(sample => sample.Volume));

    [Theory]
    [InlineData("#DIV/0!")]
    [InlineData("１")]
    public void A_stray_cell_among_the_runs_numbers_is_no_run(string stray) =>
        Refused(() => Read($"condition,run\na,1\nb,{stray}\nb,2"), "line 3", stray);

    private LabelTable Read(string text) =>
        LabelTable.Read(Files.Write("labels.csv", text), "samples.nii", 3, null, null);
}
