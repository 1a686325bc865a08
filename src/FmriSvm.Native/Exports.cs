using System.Runtime.InteropServices;
using System.Text;
using FmriSvm.Learning.Machines;
using FmriSvm.Learning.Solvers;

namespace FmriSvm.Native;

/// <summary>
/// The C interface. It keeps no state, so any threads may call it at once. Each function returns the tool's exit code: 0 if it is
/// done, 3 if a solver did not converge, and 2 for bad input or 1 for a bug, with a UTF-8 message in a buffer of 1,024 zeros.
/// </summary>
internal static unsafe class Exports
{
    private const int MessageCharacters = 1023 / 3;

    /// <summary>Trains, and fills the model and the iterations of each decision. A classifier's targets are its classes' numbers from 0.</summary>
    [UnmanagedCallersOnly(EntryPoint = "fmrisvm_train")]
    public static int Train(
        Settings* settings,
        Rows* rows,
        double* targets,
        double* weights,
        double* classWeights,
        Parts* model,
        long* iterations,
        byte* message
    ) => Guarded(message, () =>
        {
            var sample = new Sample(*settings, *rows, Copy(targets, rows->Count), Copy(weights, rows->Count));
            var training = sample.Train(Copy(classWeights, model->Classes));
            for (var other = 0; other < model->Classes - 1; other++)
            {
                sample.ShareOut(training, other, new(model->Coefficients + ((long)other * rows->Count), rows->Count));
            }
            for (var k = 0; k < model->Decisions; k++)
            {
                (model->Rhos[k], iterations[k]) = (training.Model.Rhos[k], training.Statuses[k].Iterations);
                if (training.Model is ClassifierModel { Sigmoids: [_, ..] sigmoids })
                {
                    (model->Sigmoids[2 * k], model->Sigmoids[(2 * k) + 1]) = sigmoids[k];
                }
            }
            return training.Statuses.All(status => status.StopReason == StopReason.Converged) ? 0 : 3;
        });

    /// <summary>Writes a row for each point: its decision values, or with the settings' probabilities, those of its classes.</summary>
    /// <remarks>The support vectors are listed class by class, and <c>counts</c> has the number in each.</remarks>
    [UnmanagedCallersOnly(EntryPoint = "fmrisvm_decide")]
    public static int Decide(
        Settings* settings,
        Rows* vectors,
        Parts* parts,
        int* counts,
        Rows* rows,
        double* results,
        byte* message
    ) => Guarded(message, () =>
        {
            var (classes, n) = (parts->Classes, vectors->Count);

            // Any machine's decision values are those of a classifier whose first class has all the support vectors.
            var model = new ClassifierModel(
                settings->Formula,
                vectors->ToPoints(),
                [.. Enumerable.Range(0, classes)],
                [.. Copy(counts, classes)],
                new(
                    n,
                    [
                        .. Enumerable
                            .Range(0, classes - 1)
                            .Select(other => Copy(parts->Coefficients + ((long)other * n), n)),
                    ]
                ),
                [.. Copy(parts->Rhos, parts->Decisions)],
                [
                    .. Copy(parts->Sigmoids, 2 * parts->Decisions)
                        .Chunk(2)
                        .Select(pair => new PlattSigmoid(pair[0], pair[1])),
                ]
            );
            var next = results;
            foreach (var prediction in model.PredictByBlocks(rows->ToPoints(), settings->Execution))
            {
                var values = settings->Probabilities != 0 ? model.Probabilities(prediction) : prediction.DecisionValues;
                values.CopyTo(new Span<double>(next, values.Length));
                next += values.Length;
            }
            return 0;
        });

    private static T[] Copy<T>(T* values, int count)
        where T : unmanaged => new ReadOnlySpan<T>(values, count).ToArray();

    /// <summary>An exception that left the library would end the caller's process.</summary>
    private static int Guarded(byte* message, Func<int> work)
    {
        try
        {
            return work();
        }
        catch (Exception failure)
        {
            var (code, text) = failure is InvalidInputException or OutOfMemoryException
                ? (2, failure.Message)
                : (1, $"{failure}");
            Encoding.UTF8.GetBytes(
                text.AsSpan(0, Math.Min(text.Length, MessageCharacters)),
                new Span<byte>(message, 3 * MessageCharacters)
            );
            return code;
        }
    }
}
