namespace Nfpl.Device.Hardware;

internal enum Press
{
    None,
    Short,
    Long,
}

/// <summary>Turns a polled, bouncing contact into presses, on monotonic time.</summary>
/// <remarks>A contact counts only once it has been seen open: one that is stuck or shorted is not a press.</remarks>
internal sealed class Button
{
    public static readonly TimeSpan LongPress = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Settling = TimeSpan.FromMilliseconds(20);

    private bool? _contact;
    private TimeSpan _contactSince;
    private bool _isDown = true;
    private TimeSpan _downSince;
    private bool _isSpent = true;

    /// <summary>A short press is reported on release, and a long one while the button is still held.</summary>
    /// <param name="now">The time.</param>
    /// <param name="contact">Whether the contact is closed. Null while it cannot be read.</param>
    public Press Poll(TimeSpan now, bool? contact)
    {
        if (contact != _contact)
        {
            (_contact, _contactSince) = (contact, now);
        }

        if (contact is not bool isClosed)
        {
            (_isDown, _isSpent) = (true, true);
        }
        else if (isClosed != _isDown && now - _contactSince >= Settling)
        {
            _isDown = isClosed;
            if (!isClosed)
            {
                return _isSpent ? Press.None : Press.Short;
            }

            (_downSince, _isSpent) = (_contactSince, false);
        }

        if (_isDown && !_isSpent && now - _downSince >= LongPress)
        {
            _isSpent = true;
            return Press.Long;
        }

        return Press.None;
    }
}
