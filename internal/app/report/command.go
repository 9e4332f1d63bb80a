package report

import (
	"regexp"
	"runtime"
	"strings"
)

// A Provenance says how to repeat some findings.
type Provenance struct {
	Program string // with its version
	Command string
}

// CommandLine joins words for this system's shell.
func CommandLine(words []string) string { return quoted(words, runtime.GOOS == "windows") }

var (
	plainWord        = regexp.MustCompile(`^[\w./][\w./:+-]*$|^--[a-z][a-z-]*$`)
	powerShellQuotes = regexp.MustCompile(`['‘’‚‛]`)
)

// quoted joins words so that a POSIX shell, or PowerShell, takes each as it is.
func quoted(words []string, powerShell bool) string {
	var line []string
	for _, word := range words {
		switch {
		case plainWord.MatchString(word):
		case powerShell:
			word = "'" + powerShellQuotes.ReplaceAllString(word, "$0$0") + "'"
		default:
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		line = append(line, word)
	}
	return strings.Join(line, " ")
}

// AsFile keeps a name from being taken for a flag.
func AsFile(name string) string {
	if strings.HasPrefix(name, "-") && name != "-" {
		return "./" + name
	}
	return name
}
