package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/unbraid/unbraid/internal/app/option"
	"github.com/unbraid/unbraid/internal/app/separate"
	"github.com/unbraid/unbraid/internal/app/task"
	"github.com/unbraid/unbraid/internal/app/way"
)

func (c *console) graph() *cobra.Command {
	var o way.Options
	var channels int
	var plan bool
	command := &cobra.Command{
		Use:     "graph",
		Short:   "Print a separation's iteration as a Graphviz graph, or as it is compiled",
		Example: "  unbraid graph | dot -Tsvg > iteration.svg\n  unbraid graph --plan --method fastmnmf",
		Args:    cobra.NoArgs,
		RunE: c.action(func(ctx context.Context, _ []string) error {
			if !o.AskForSources() {
				o.Sources = 3
			}
			text, err := separate.Graph(ctx, channels, plan, o)
			if err == nil {
				c.printf("%s", text)
			}
			return err
		}),
	}
	option.AddFlags(command.Flags(), task.ModelOptions(&o)...)
	engineFlags(command.Flags(), &o.Engine)
	command.Flags().IntVar(&channels, "channels", 2, "channels of the mixture")
	command.Flags().BoolVar(&plan, "plan", false, "print the groups of kernels that run together, and their memory")
	return command
}
