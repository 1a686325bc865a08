using System.Runtime.InteropServices;
using FmriSvm.Cli;

AddressSpace.Economise();
Heap.Prepare();

// The first Ctrl-C or SIGTERM lets the job clear up after itself; a second one ends the process at once.
using var cancellation = new CancellationTokenSource();
void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = !cancellation.IsCancellationRequested;
    cancellation.Cancel();
}

using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
var output = new StandardOutput() { NewLine = "\n" };
return StartupProfile.Around(args, () => Tool.Run(args, new Terminal(output, new Log(), cancellation.Token)));
