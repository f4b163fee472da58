# Whole models, long enough for chunks and threads, against the reference back end. Compiling is nearly all of the cost,
# so only the models that compile quickly run under both schedules.
find_package(Python3 REQUIRED COMPONENTS Interpreter)

function(model_tests schedule threads)
  foreach(model ${ARGN})
    set(name models_${model}_${schedule}_${threads})
    add_test(NAME ${name} COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/compare.py $<TARGET_FILE:hunch>
      ${CMAKE_CURRENT_SOURCE_DIR}/${model}.hunch --schedule ${schedule} --threads ${threads})
    set_tests_properties(${name} PROPERTIES LABELS models PROCESSORS ${threads})
  endforeach()
endfunction()

model_tests(auto 1 counters hmm_change_point hmm_nested hmm_network large_counts matrix_rows matrix_twice network_masked regimes
  extreme_scales guarded_counter hmm_blocks moving_sums queues row_reductions unbounded_count updated_argument)
model_tests(auto 2 arma_volatility hierarchical hmm_left_to_right hmm_ragged hmm_second_order kalman network_recurrent
  own_rows)
model_tests(speculative 1 arma_volatility hmm_switching_garch network_ragged)
model_tests(speculative 2 counters moving_sums hmm_time_varying network_masked regimes)

# The emulated GPU reports every race between workers, where threads would only lose one now and then.
add_test(NAME models_own_rows_cuda COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/compare.py
  $<TARGET_FILE:hunch> ${CMAKE_CURRENT_SOURCE_DIR}/own_rows.hunch --backend cuda)
set_tests_properties(models_own_rows_cuda PROPERTIES LABELS models
  ENVIRONMENT HUNCH_LIBCUDA=$<TARGET_FILE:cuda-emulator>)
