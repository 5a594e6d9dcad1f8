// Command unbraid separates and restores audio recordings, and scores the results. It holds the flags, the progress and
// the exit codes. The tasks are those of the table in package task.
package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/unbraid/unbraid/internal/app/engine"
	"github.com/unbraid/unbraid/internal/app/task"
	"github.com/unbraid/unbraid/internal/leaf/atomicfile"
	"github.com/unbraid/unbraid/internal/leaf/fault"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop()                             // a second Ctrl-C kills
		time.Sleep(800 * time.Millisecond) // after which a kernel that is one long serial task is not waited for
		atomicfile.AbortAll()
		(&console{err: os.Stderr}).say("interrupted")
		os.Exit(exitFailed)
	})
	adviseHugePages()
	tuneCollector()
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func (c *console) root() *cobra.Command {
	root := &cobra.Command{
		Use: "unbraid", Short: "Separate and restore audio recordings", Version: engine.Version(),
		SilenceErrors: true, SilenceUsage: true,
	}
	for _, title := range []string{"Tasks", "Learning", "Corpora"} {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	}
	add := func(group string, commands ...*cobra.Command) {
		for _, command := range commands {
			command.GroupID = group
			root.AddCommand(command)
		}
	}
	for _, t := range task.Table {
		if t.Learns {
			add("Learning", c.task(t))
		} else {
			add("Tasks", c.task(t))
		}
	}
	add("Tasks", c.demo())
	add("Corpora", c.batch(), c.merge())
	add("", c.info(), c.devices(), c.bench(), c.graph(), c.version())
	addCompletions(root)
	return root
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c := &console{out: stdout, err: stderr}
	root := c.root()
	root.SetArgs(joinReport(args))
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		err = c.failure
	}
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		c.say("interrupted")
		return exitFailed
	case !c.started || errors.Is(err, fault.ErrOption):
		c.say("%s (see %s --help)", strings.Join(strings.Fields(err.Error()), " "), command.CommandPath())
		return exitUsage
	}
	c.say("%v", err)
	return exitFailed
}
