using System.Text;
using Nfpl.Device.Configuration;
using Nfpl.Device.Nginx.Sites;

namespace Nfpl.Device.Tests.Nginx;

public sealed class CacheKeysTests
{
    private static readonly SiteSettings[] Sites =
    [
        new() { Origin = new(IsSecure: true, "lessons.example.org", 443) },
        new() { Origin = new(IsSecure: true, "video.example.org", 8443), Kind = SiteKind.LargeFiles },
        new() { Origin = new(IsSecure: false, "packages.example.org", 80), Kind = SiteKind.Apt },
    ];

    [Theory]
    [InlineData("https://lessons.example.org", "https://lessons.example.org/", false)]
    [InlineData(" HTTPS://Lessons.Example.org:443/A é?%2f#top", "https://lessons.example.org/A%20%C3%A9?%2f", false)]
    [InlineData("https://video.example.org:8443/a.mp4", "https://video.example.org:8443/a.mp4", true)]
    [InlineData("http://packages.example.org/pool/a.deb", "http://packages.example.org/pool/a.deb", true)]
    [InlineData("http://packages.example.org/Release", "http://packages.example.org/Release", false)]
    public void A_URL_is_spelt_as_a_client_sends_it(string url, string expected, bool isSliced)
    {
        (SiteSettings site, string key) = CacheKeys.Locate(Sites, url)!.Value;

        Assert.Equal((expected, isSliced), (key, CacheKeys.IsSliced(site, key)));
        Assert.Equal(expected[expected.IndexOf('/', "https://".Length)..], CacheKeys.TargetOf(site, key));
    }

    [Theory]
    [InlineData("http://lessons.example.org/")]
    [InlineData("https://lessons.example.org.uk/")]
    [InlineData("https://video.example.org/")]
    [InlineData("/lesson")]
    public void Another_origin_has_no_site(string url) => Assert.Null(CacheKeys.Locate(Sites, url));

    [Fact]
    public void A_slice_has_its_range_in_its_key()
    {
        ReadOnlySpan<byte> key = CacheKeys.SliceKey("http://a/b"u8, 5000, new byte[100]);

        Assert.Equal("http://a/b bytes=5242880000-5243928575", Encoding.ASCII.GetString(key));
        Assert.Equal("http://a/b", Encoding.ASCII.GetString(CacheKeys.UrlOf(key)));
        Assert.Equal(5000, CacheKeys.SliceOf(key));
        Assert.Null(CacheKeys.SliceOf("http://a/b?bytes=0-1"u8));
    }
}
