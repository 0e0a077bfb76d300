namespace Nfpl.Device.Hardware;

internal enum Press
{
    None,
    Short,
    Long,
}

/// <summary>Turns a polled, bouncing contact into presses, on monotonic time.</summary>
internal sealed class Button
{
    public static readonly TimeSpan LongPress = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Settling = TimeSpan.FromMilliseconds(20);

    private bool _contact;
    private TimeSpan _contactSince;
    private bool _isDown;
    private TimeSpan _downSince;
    private bool _wasLong;

    /// <summary>A short press is reported on release, and a long one while the button is still held.</summary>
    public Press Poll(TimeSpan now, bool contact)
    {
        if (contact != _contact)
        {
            (_contact, _contactSince) = (contact, now);
        }

        if (contact != _isDown && now - _contactSince >= Settling)
        {
            _isDown = contact;
            if (!contact)
            {
                return _wasLong ? Press.None : Press.Short;
            }

            (_downSince, _wasLong) = (_contactSince, false);
        }

        if (_isDown && !_wasLong && now - _downSince >= LongPress)
        {
            _wasLong = true;
            return Press.Long;
        }

        return Press.None;
    }
}
