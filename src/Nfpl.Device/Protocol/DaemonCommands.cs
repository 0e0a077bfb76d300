using Nfpl.Device.Control;
using Nfpl.Device.State;

namespace Nfpl.Device.Protocol;

/// <summary>The commands about the daemon as a whole.</summary>
internal sealed class DaemonCommands(StateKeeper? state, Func<Figures> figures)
{
    /// <summary>Gives every section, whichever are asked for.</summary>
    public void Info(RespConnection client, Request _)
    {
        InfoText text = new(stackalloc byte[InfoText.MaxBytes]);
        client.Output.WriteBulk(text.Write(figures()));
    }

    public void Save(RespConnection client, Request _)
    {
        if (state is null)
        {
            client.Output.WriteError("saving is off: set state.directory");
            return;
        }

        long id = client.Id;
        client.Suspend();
        state.Save(error =>
        {
            // The client may have left, and its connection may be another's by now.
            if (client.Id != id)
            {
                return;
            }

            if (error is null)
            {
                client.Output.WriteOk();
            }
            else
            {
                client.Output.WriteError(error);
            }

            client.Resume();
        });
    }
}
