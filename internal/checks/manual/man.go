package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cpuguy83/go-md2man/v2/md2man"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// escape keeps Markdown from reading the help's text as markup.
var escape = strings.NewReplacer("*", `\*`, "<", `\<`, "|", `\|`).Replace

// option is a flag as a reader sees it. Its default is empty if that is the zero value.
type option struct{ name, value, byDefault, usage string }

func options(cmd *cobra.Command) (all []option) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		o := option{name: "--" + f.Name}
		if f.Shorthand != "" {
			o.name = "-" + f.Shorthand + ", " + o.name
		}
		o.value, o.usage = pflag.UnquoteUsage(f)
		if f.NoOptDefVal != "" {
			o.value = ""
		}
		if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
			o.byDefault = f.DefValue
		}
		all = append(all, o)
	})
	return all
}

func description(cmd *cobra.Command) string {
	if about := cmd.Short + "."; !strings.HasPrefix(cmd.Long, about) {
		return strings.TrimSpace(about + "\n" + cmd.Long)
	}
	return cmd.Long
}

// manName returns the name and section of a command's page.
func manName(cmd *cobra.Command) (name, section string) {
	section = "8"
	if cmd.Root().HasSubCommands() {
		section = "1"
	}
	return strings.ReplaceAll(cmd.CommandPath(), " ", "-"), section
}

// manPage returns a command's page in roff. Cobra's own pages would lose the names of the flags' values.
func manPage(cmd *cobra.Command) []byte {
	var b strings.Builder
	name, section := manName(cmd)
	fmt.Fprintf(&b, "%% %q %q \"\" \"rdrn %s\" \"rdrn manual\"\n", strings.ToUpper(name), section, cmd.Root().Version)
	fmt.Fprintf(&b, "# NAME\n%s - %s\n\n# SYNOPSIS\n**%s**\n\n# DESCRIPTION\n%s\n\n# OPTIONS\n",
		name, escape(cmd.Short), cmd.UseLine(), escape(description(cmd)))
	cmd.InitDefaultHelpFlag()
	for _, o := range options(cmd) {
		if o.byDefault != "" {
			o.usage += " (default " + o.byDefault + ")"
		}
		fmt.Fprintf(&b, "**%s** %s\n: %s\n\n", o.name, o.value, escape(o.usage))
	}
	if cmd.HasSubCommands() {
		b.WriteString("# COMMANDS\n")
		for _, sub := range cmd.Commands() {
			name, section := manName(sub)
			fmt.Fprintf(&b, "**%s**(%s)\n: %s\n\n", name, section, escape(sub.Short))
		}
	}
	if cmd.HasExample() {
		fmt.Fprintf(&b, "# EXAMPLES\n```\n%s\n```\n\n", cmd.Example)
	}
	b.WriteString("# EXIT STATUS\n0 is success, 1 a failure, and 2 bad usage or input.\n\n" +
		"# SEE ALSO\n**rdrn**(1), **esd**(8), **rnd**(8), **vncd**(8). The manual, with every key of the files, is in share/doc/rdrn under /usr or /usr/local.\n")
	return md2man.Render([]byte(b.String()))
}
