using FmriSvm.Experiments.Decoding;
using FmriSvm.Imaging.Decoding;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Tests.Decoding;

public class PictureStudyTests
{
    // The expected figures are the means of ten studies in a NumPy model of the recipe. One study lies within three
    // points of them, and within ten when shuffled.
    [Fact]
    public void The_sixteen_subjects_are_decoded_as_an_independent_model_of_the_study_expects()
    {
        var execution = new Execution { Threads = 2 };
        var study = PictureStudy.Create(1, 16, execution);
        var (decoder, svm, kcca) = (
            new Decoder(study.ForDecoding(execution), execution),
            new SvmDecoding(),
            new KccaDecoding { Centring = Centring.Test }
        );
        var (blocks, subjects, shuffled) = (
            decoder.Validate(kcca, LeaveOut.Blocks, execution),
            decoder.Validate(kcca, LeaveOut.Subject, execution),
            decoder.Shuffled(kcca, LeaveOut.Subject, 1, execution)
        );

        Assert.Equal(Enumerable.Repeat(14, 96), blocks.Folds.Select(fold => fold.Guesses.Length));
        Assert.Equal(Enumerable.Repeat(84, 16), subjects.Folds.Select(fold => fold.Guesses.Length));
        Assert.Equal(0.928, blocks.Accuracy, 0.03);
        Assert.Equal(0.894, subjects.Accuracy, 0.03);
        Assert.Equal(0.851, decoder.Validate(svm, LeaveOut.Subject, execution).Accuracy, 0.03);
        Assert.Equal(0.489, shuffled.Accuracy, 0.1);
        Assert.Equal(0.0046, blocks.Mean(fit => fit.Error), 0.0004);
        Assert.Equal(0.0021, subjects.Mean(fit => fit.Error), 0.0002);
        Assert.Equal(0.0040, shuffled.Mean(fit => fit.Error), 0.0004);
        Assert.InRange(Correlation.Pearson(decoder.Maps(kcca, execution).Patterns[0], study.ClassMap), 0.9, 1);
    }
}
