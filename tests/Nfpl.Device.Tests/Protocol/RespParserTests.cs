using System.Text;
using Nfpl.Device.Protocol;

namespace Nfpl.Device.Tests.Protocol;

public sealed class RespParserTests
{
    private readonly RespParser _parser = new();

    [Theory]
    [InlineData("*2\r\n$4\r\nECHO\r\n$4\r\n\r\n*\0\r\n", "ECHO|\r\n*\0")]
    [InlineData("*2\r\n$4\r\nECHO\r\n$0\r\n\r\n", "ECHO|")]
    [InlineData("*0\r\n", "")]
    [InlineData("  ACCESS \t /a  5\r\n", "ACCESS|/a|5")]
    [InlineData("\u00EF\u00BB\u00BFPING\n", "PING")]
    [InlineData("DEL \"a b\\x41\\n\\\"\" 'it\\'s \\n' \"\"\n", "DEL|a bA\n\"|it's \\n|")]
    [InlineData("ACCESS /o'clock\n", "ACCESS|/o'clock")]
    [InlineData("ACCESS \"a\n", "error: unbalanced quotes")]
    [InlineData("ACCESS \"a\"b\n", "error: unbalanced quotes")]
    [InlineData("*-1\r\n", "error: invalid length")]
    [InlineData("*1\n", "error: invalid length")]
    [InlineData("*1\r\n$\r\n", "error: invalid length")]
    [InlineData("*1\r\n:1\r\n", "error: expected '$' before an argument")]
    [InlineData("*1\r\n$1\r\nab\r\n", "error: an argument is longer than its stated length")]
    public void A_frame_reads_the_same_in_pieces_of_any_size(string frame, string words)
    {
        for (int piece = 1; piece <= frame.Length; piece++)
        {
            Assert.Equal([words], Read(frame, piece));
        }
    }

    [Fact]
    public void Damaged_input_reads_the_same_whole_and_byte_by_byte()
    {
        const string Sound = "*3\r\n$6\r\nACCESS\r\n$2\r\n/a\r\n$2\r\n10\r\nDEL \"a\\x41\" 'b'\r\n*1\r\n$4\r\nPING\r\n";
        Random random = new(1);
        for (int i = 0; i < 5000; i++)
        {
            int at = random.Next(Sound.Length - 2);
            string noise = random.GetString("*$\r\n019-\"'\\x ", random.Next(4));
            string input = Sound.Remove(at, random.Next(3)).Insert(at, noise);
            Assert.Equal(Read(input, input.Length), Read(input, 1));
        }
    }

    // As a connection does, while another one uses the same parser between any two pieces.
    private List<string> Read(string text, int piece)
    {
        byte[] input = Encoding.Latin1.GetBytes(text);
        List<string> frames = [];
        ParseProgress progress = default, other = default;
        for (int start = 0, end = 0; end < input.Length;)
        {
            _parser.Parse([.. "a b c d\n"u8], ref other, out _);
            end = Math.Min(end + piece, input.Length);
            for (int length = 1; length > 0 && start < end; start += length)
            {
                length = _parser.Parse(input.AsSpan(start..end), ref progress, out Request request);
                if (length == RespParser.Broken)
                {
                    return [.. frames, $"error: {_parser.Error}"];
                }

                if (length > 0)
                {
                    frames.Add(Join(request));
                }
            }
        }

        return frames;
    }

    private static string Join(Request request)
    {
        string[] words = new string[request.Count];
        for (int i = 0; i < words.Length; i++)
        {
            words[i] = Encoding.Latin1.GetString(request[i]);
        }

        return string.Join('|', words);
    }
}
