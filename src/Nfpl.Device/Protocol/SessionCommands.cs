using Nfpl.Device.Serving;

namespace Nfpl.Device.Protocol;

/// <summary>What stock clients send to connect, to stay connected and to leave.</summary>
internal static class SessionCommands
{
    /// <summary>The release whose wire format we speak. Clients choose their commands by it.</summary>
    public static ReadOnlySpan<byte> RedisVersion => "7.0.0"u8;

    public static void Ping(RespConnection client, Request request)
    {
        ReadOnlySpan<byte> message = request.Count > 1 ? request[1] : default;
        if (client.OnlyListens)
        {
            client.Output.Write("*2\r\n$4\r\npong\r\n"u8);
        }
        else if (request.Count == 1)
        {
            client.Output.Write("+PONG\r\n"u8);
            return;
        }

        client.Output.WriteBulk(message);
    }

    public static void Echo(RespConnection client, Request request) => client.Output.WriteBulk(request[1]);

    public static void Hello(RespConnection client, Request request)
    {
        NativeBuffer output = client.Output;
        if (request.Count > 1 && !request[1].Is("2") && !request[1].Is("3"))
        {
            output.Write("-NOPROTO the protocol versions are 2 and 3\r\n"u8);
            return;
        }

        if (request.Count > 2 && !(request.Count == 4 && request[2].Is("SETNAME")))
        {
            output.WriteError("there are no passwords, and HELLO takes only SETNAME; syntax error at", request[2]);
            return;
        }

        client.SpeaksResp3 = request.Count > 1 ? request[1].Is("3") : client.SpeaksResp3;
        output.Write(client.SpeaksResp3 ? "%7\r\n"u8 : "*14\r\n"u8);
        output.WriteBulk("server"u8);
        output.WriteBulk("nfpl"u8);
        output.WriteBulk("version"u8);
        output.WriteBulk(RedisVersion);
        output.WriteBulk("proto"u8);
        output.WriteInteger(client.SpeaksResp3 ? 3 : 2);
        output.WriteBulk("id"u8);
        output.WriteInteger(client.Id);
        output.WriteBulk("mode"u8);
        output.WriteBulk("standalone"u8);
        output.WriteBulk("role"u8);
        output.WriteBulk("master"u8);
        output.WriteBulk("modules"u8);
        output.WriteHeader('*', 0);
    }

    public static void Client(RespConnection client, Request request)
    {
        if (request[1].Is("ID"))
        {
            client.Output.WriteInteger(client.Id);
        }
        else if (request[1].Is("SETINFO") || request[1].Is("SETNAME"))
        {
            client.Output.WriteOk();
        }
        else
        {
            client.Output.WriteError("unknown subcommand", request[1]);
        }
    }

    public static void Select(RespConnection client, Request request)
    {
        if (request[1].Is("0"))
        {
            client.Output.WriteOk();
        }
        else
        {
            client.Output.WriteError("DB index is out of range");
        }
    }

    public static void Quit(RespConnection client, Request _)
    {
        client.Output.WriteOk();
        client.CloseAfterReply();
    }
}
