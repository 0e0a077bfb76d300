namespace Nfpl.Device.Configuration;

/// <summary>A list in the configuration. It compares by its items, as the records that hold it do.</summary>
internal sealed class SettingsList<T> : List<T>
{
    public override bool Equals(object? obj) => obj is SettingsList<T> other && this.SequenceEqual(other);

    public override int GetHashCode() => Count;
}
