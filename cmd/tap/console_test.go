package main

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"unicode"
)

func TestNoTextReachesTheTerminalRaw(t *testing.T) {
	for _, text := range []string{"a\x1b[2J", "a\u009b2J", "a\u202eb", "a\x7f", "a\rb", "a\U000e0041"} {
		var shown strings.Builder
		out := &console{stdout: &shown, stderr: &shown}
		out.say("%s", text)
		out.field("ID", "%v", errors.New(text))
		out.table([][]string{{text, text}})
		out.warn(text)
		out.conclude(t.Context(), "tap", errors.New(text))
		encoded := encodeJSON(object{text: text})
		shown.Write(encoded)
		if strings.ContainsFunc(shown.String(), func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
			t.Errorf("%q was shown as %q", text, shown.String())
		}
		var decoded map[string]string
		if err := json.Unmarshal(encoded, &decoded); err != nil || decoded[text] != text {
			t.Errorf("%q became the JSON %s", text, encoded)
		}
	}
}
