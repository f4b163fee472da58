add_library(gpu_models STATIC models.c)
target_link_libraries(gpu_models PUBLIC api_fixture)

# gpu_test(NAME COMMAND...): on the emulator, and as NAME_on_gpu on the system's driver, where it finds a GPU.
function(gpu_test name)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E env HUNCH_LIBCUDA=$<TARGET_FILE:cuda-emulator> ${ARGN})
  add_test(NAME ${name}_on_gpu COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/on_gpu $<TARGET_FILE:hunch> ${ARGN})
  set_tests_properties(${name}_on_gpu PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

add_executable(test_gpu_evaluation evaluation.c)
target_link_libraries(test_gpu_evaluation PRIVATE gpu_models cmocka Threads::Threads)
gpu_test(gpu_evaluation $<TARGET_FILE:test_gpu_evaluation>)
foreach(name evaluation unconstrained)
  gpu_test(gpu_api_${name} $<TARGET_FILE:test_api_${name}> cuda)
endforeach()

# These need the emulator's hooks or its settings.
foreach(name traffic failures choice inference)
  hunch_test(gpu_${name} SOURCES ${name}.c USES gpu_models cuda-emulator)
endforeach()
hunch_test(gpu_command SOURCES command.c USES cli_runner cuda-emulator)

find_library(JANSSON_LIBRARY jansson REQUIRED)
# example_host(NAME DRIVER): examples/bundle, linked to that driver and to nothing of hunch's.
function(example_host name driver)
  add_executable(${name} ${PROJECT_SOURCE_DIR}/examples/bundle/run_bundle.c)
  target_link_libraries(${name} PRIVATE ${driver} ${JANSSON_LIBRARY})
  if(HUNCH_CUDA_INCLUDE_DIR)
    target_include_directories(${name} SYSTEM PRIVATE ${HUNCH_CUDA_INCLUDE_DIR})
  else()
    target_include_directories(${name} PRIVATE include ${PROJECT_SOURCE_DIR})
  endif()
endfunction()

example_host(run_bundle_emulated cuda-emulator)
add_executable(test_gpu_bundle bundle.c)
target_link_libraries(test_gpu_bundle PRIVATE cli_runner cmocka m)
target_compile_definitions(test_gpu_bundle PRIVATE BUNDLES_PATH="${CMAKE_CURRENT_SOURCE_DIR}/bundles")
add_dependencies(test_gpu_bundle run_bundle_emulated)
add_test(NAME gpu_bundle COMMAND test_gpu_bundle $<TARGET_FILE:run_bundle_emulated>)
find_library(HUNCH_CUDA_DRIVER libcuda.so.1)
if(HUNCH_CUDA_DRIVER)
  example_host(run_bundle ${HUNCH_CUDA_DRIVER})
  add_test(NAME gpu_bundle_on_gpu COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/on_gpu $<TARGET_FILE:hunch>
           $<TARGET_FILE:test_gpu_bundle> $<TARGET_FILE:run_bundle>)
  set_tests_properties(gpu_bundle_on_gpu PROPERTIES SKIP_RETURN_CODE 77)
endif()

# The rest is slow under a sanitizer, which would see no code that the tests above do not run.
if(HUNCH_SANITIZE)
  return()
endif()

foreach(architecture sm_75 sm_80 sm_90 sm_120)
  add_test(NAME gpu_ptxas_${architecture}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/assemble $<TARGET_FILE:hunch> ${HUNCH_PTXAS} ${architecture}
                   ${HUNCH_SHARED_DIR})
  set_tests_properties(gpu_ptxas_${architecture} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()

if(EXISTS ${HUNCH_SHARED_DIR}/conformance/check)
  set(check ${HUNCH_SHARED_DIR}/conformance/check $<TARGET_FILE:hunch> core)
  gpu_test(conformance_cuda ${check} -- --backend cuda)
  gpu_test(conformance_cuda_f32 ${check} --tolerance 1e-4 -- --backend cuda --precision f32)
  add_test(NAME conformance_cpu_f32 COMMAND ${check} --tolerance 1e-4 -- --backend cpu --precision f32)
  set_tests_properties(conformance_cuda conformance_cuda_on_gpu conformance_cuda_f32 conformance_cuda_f32_on_gpu
                       conformance_cpu_f32 PROPERTIES LABELS conformance)
endif()
