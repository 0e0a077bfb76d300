using Nfpl.Device.Serving;

namespace Nfpl.Device.Protocol;

/// <summary>One client of the RESP socket.</summary>
internal sealed class RespConnection(Listener listener, RespProtocol protocol) : Connection(listener)
{
    private ParseProgress _progress;

    public Transaction Transaction { get; } = new(listener.Loop.Budgets.Input);

    /// <summary>The <see cref="Connection.Id"/> under which it has taken holds, or 0.</summary>
    public long HolderId { get; set; }

    public bool SpeaksResp3 { get; set; }

    public Channels Channels { get; set; }

    /// <summary>While subscribed, the position of the next event in <see cref="Subscribers"/>' log.</summary>
    public long EventPosition { get; set; }

    /// <summary>In RESP2 a subscriber could not tell a reply from a message, so few commands are open to it.</summary>
    public bool OnlyListens => Channels != Channels.None && !SpeaksResp3;

    protected override bool HoldsLongInput => base.HoldsLongInput || Transaction.HasGrown;

    /// <summary>Begins a message of three parts that no request need have asked for.</summary>
    public void BeginPush() => Output.Write(SpeaksResp3 ? ">3\r\n"u8 : "*3\r\n"u8);

    protected override int Serve(Span<byte> input)
    {
        int length = protocol.Parser.Parse(input, ref _progress, out Request request);
        if (length == RespParser.Broken)
        {
            Output.WriteProtocolError(protocol.Parser.Error);
            CloseAfterReply();
            return input.Length;
        }

        // A subscriber's events go between its replies, so its requests are served one at a time.
        if (length < input.Length && Channels == Channels.None && !Transaction.IsOpen
            && protocol.Pipeline.TryAdd(request))
        {
            return length + protocol.Pipeline.Finish(input[length..], Output);
        }

        if (request.Count > 0)
        {
            protocol.Execute(this, request);
        }

        return length;
    }

    protected override bool Produce(long upToLength) =>
        Channels != Channels.None && protocol.Subscribers.Deliver(this, upToLength);

    protected override void RefuseLongRequest() =>
        Output.WriteError("too many long commands are arriving at once; try again");

    protected override void OnClosed()
    {
        protocol.Subscribers.Set(this, Channels.None);
        Transaction.Close();
        if (HolderId != 0)
        {
            protocol.ReleaseHolds(HolderId);
        }

        (_progress, SpeaksResp3, HolderId) = (default, false, 0);
    }
}
