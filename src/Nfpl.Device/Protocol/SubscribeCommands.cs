using System.Numerics;

namespace Nfpl.Device.Protocol;

internal sealed class SubscribeCommands(Subscribers subscribers)
{
    private static ReadOnlySpan<Channels> All => [Channels.Evict, Channels.Admit];

    public void Subscribe(RespConnection client, Request request)
    {
        // Redis takes any name, but here a mistyped one would be silent for ever.
        for (int i = 1; i < request.Count; i++)
        {
            if (Find(request[i]) == Channels.None)
            {
                client.Output.WriteError("the channels are evict and admit, not", request[i]);
                return;
            }
        }

        for (int i = 1; i < request.Count; i++)
        {
            subscribers.Set(client, client.Channels | Find(request[i]));
            Confirm(client, "subscribe"u8, request[i]);
        }
    }

    public void Unsubscribe(RespConnection client, Request request)
    {
        if (request.Count > 1)
        {
            for (int i = 1; i < request.Count; i++)
            {
                UnsubscribeFrom(client, request[i]);
            }
        }
        else if (client.Channels == Channels.None)
        {
            client.BeginPush();
            client.Output.WriteBulk("unsubscribe"u8);
            client.Output.Write(client.SpeaksResp3 ? "_\r\n:0\r\n"u8 : "$-1\r\n:0\r\n"u8);
        }
        else
        {
            foreach (Channels channel in All)
            {
                if ((client.Channels & channel) != 0)
                {
                    UnsubscribeFrom(client, Subscribers.NameOf(channel));
                }
            }
        }
    }

    private static Channels Find(ReadOnlySpan<byte> name)
    {
        foreach (Channels channel in All)
        {
            if (name.SequenceEqual(Subscribers.NameOf(channel)))
            {
                return channel;
            }
        }

        return Channels.None;
    }

    private static void Confirm(RespConnection client, ReadOnlySpan<byte> action, ReadOnlySpan<byte> channel)
    {
        client.BeginPush();
        client.Output.WriteBulk(action);
        client.Output.WriteBulk(channel);
        client.Output.WriteInteger(BitOperations.PopCount((uint)client.Channels));
    }

    private void UnsubscribeFrom(RespConnection client, ReadOnlySpan<byte> channel)
    {
        subscribers.Set(client, client.Channels & ~Find(channel));
        Confirm(client, "unsubscribe"u8, channel);
    }
}
