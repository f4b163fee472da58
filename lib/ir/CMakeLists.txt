hunch_part(ir
  SOURCES ir.c build.c fold.c range.c linear.c rewrite.c
          lower_statement.c lower_expression.c lower_distribution.c lower_array.c lower_scalar.c lower_value.c
          lower_host.c
          prune.c unroll.c collapse.c promote.c counters.c borrow.c bound.c window.c forward.c queue.c
          scores.c sums.c
          carried_range.c lifting.c predicate.c lifted.c factor.c eliminate.c squares.c hoist.c counts.c table.c
          meld.c slice.c distribute.c
          activity.c keep.c derivative.c differentiate.c checkpoint.c convolve.c
          pipeline.c emit.c emit_host.c noise.c
  USES hunch_lang hunch_passes m)
