package main

import (
	"regexp"
	"strings"
	"testing"
)

func TestHelp(t *testing.T) {
	lowerCasePlaceholder := regexp.MustCompile(`(?m)^   --[a-z-]+ [a-z0-9]\S*  `)
	for _, command := range newApp().Commands {
		for _, args := range [][]string{{"deblur", command.Name, "--help"}, {"deblur", "help", command.Name}} {
			var out strings.Builder
			app := newApp()
			app.Writer = &out
			if err := app.Run(args); err != nil {
				t.Fatal(err)
			}
			help := out.String()
			if found := lowerCasePlaceholder.FindAllString(help, -1); found != nil {
				t.Errorf("%s: these read like defaults: %q", args, found)
			}
			if strings.Contains(help, "--beta RULE") && strings.Index(help, "dl-andrei") < strings.LastIndex(help, "\n   --") {
				t.Errorf("%s: the rules must follow the flags:\n%s", args, help)
			}
		}
	}
}
