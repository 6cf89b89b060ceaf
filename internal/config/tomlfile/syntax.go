package tomlfile

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"rdrn/internal/base/textfile"
)

const generalRemedy = `write key = value, [section] or [[section]], one to a line, with text in "quotes" and comments after #`

var (
	keyAndValue  = regexp.MustCompile(`^([\w.-]{1,60})\s*([=:])\s*(.*)$`)
	quotedText   = regexp.MustCompile(`"(\\.|[^"\\])*"|'[^']*'`)
	decimalComma = regexp.MustCompile(`(^|=)\s*[+-]?\d+,\d`)
	leadingZero  = regexp.MustCompile(`(^|=)\s*[+-]?0\d`)
	barePoint    = regexp.MustCompile(`(^|=)\s*[+-]?(\.\d|\d+\.($|[\s,}]))`)
)

// explain describes a syntax error from the look of its line. Neither the line nor
// the parser's message is repeated, since either may hold part of a secret.
func (d *Doc) explain(fault *textfile.Error, line, table, message string) {
	line = strings.Trim(line, " \t")
	parts := keyAndValue.FindStringSubmatch(line)
	if parts != nil {
		fault.Key = parts[1]
		if table != "" {
			fault.Key = table + "." + parts[1]
		}
	}
	// The code is the line without its strings and its comment.
	code, _, _ := strings.Cut(quotedText.ReplaceAllString(line, "0"), "#")
	say := func(problem, remedy string) {
		fault.Problem = problem
		fault.Remedy = remedy
	}

	repeated := strings.Contains(message, "already") || strings.Contains(message, "should be a")
	switch {
	case repeated && strings.HasPrefix(line, "["):
		say("this section is given twice", "merge the two; only a [[section]] may be repeated")
	case repeated:
		say("is given twice", "remove one of them")
		if first := d.origins[fault.Key].line; first > 0 && first < fault.Line {
			fault.Problem += fmt.Sprintf(", first on line %d", first)
		}
	case strings.ContainsAny(code, "“”„‘’«»"):
		say("has curly quotation marks", `use straight ones: "`)
	case strings.ContainsAny(code, "−–—"):
		say("has a typographic dash", "use the plain minus sign: -")
	case strings.ContainsFunc(code, invisible):
		say("has an invisible character, such as a no-break space", "type the line again")
	case strings.HasPrefix(line, "["):
		say("is not a valid section heading", "write [section] or [[section]] on a line of its own")
	case strings.HasPrefix(line, "//") || strings.HasPrefix(line, ";"):
		say("is not a TOML comment", "start a comment with #")
	case strings.HasPrefix(line, "```"):
		say("is a Markdown code fence", "remove the lines that start with ```")
	case parts == nil:
	case parts[2] == ":":
		say("is followed by a colon", "write key = value")
	default:
		_, value, _ := strings.Cut(code, "=")
		say(d.explainValue(fault.Key, strings.TrimSpace(value), message))
	}
}

func (d *Doc) explainValue(key, value, message string) (problem, remedy string) {
	remedy = generalRemedy
	wantsText := false
	if t := typeAt(d.root, key); t != nil {
		remedy = "write " + expected(t, key)
		wantsText = takesText(t)
	}
	switch {
	case value == "":
		return "has no value", remedy
	case strings.Contains(message, "escape"):
		return "has a backslash that TOML reads as an escape", "use / in paths, or put the text in 'single quotes'"
	case strings.ContainsAny(value, `"'`):
		return "has a quotation mark that is not closed", "close it on the same line"
	case strings.Count(value, "{") != strings.Count(value, "}") || strings.Count(value, "[") != strings.Count(value, "]"):
		return "has a bracket that is not closed", remedy
	case wantsText:
		return "is not one piece of text in quotes", remedy
	case decimalComma.MatchString(value):
		return "has a comma in a number", "write decimals with a point, and thousands without a separator"
	case leadingZero.MatchString(value):
		return "has a number with a leading zero", "remove the zero"
	case barePoint.MatchString(value):
		return "has a decimal point without a digit on each side", "write it like 0.5 or 5.0"
	default:
		return "has a value that is not valid TOML", remedy
	}
}

func invisible(r rune) bool { return r != '\t' && !unicode.IsPrint(r) }
