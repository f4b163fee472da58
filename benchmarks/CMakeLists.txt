# libhunch exports only hunch.h, so programs that want the ELBO itself take its objects.
add_library(benchmark_elbo STATIC elbo.c $<TARGET_OBJECTS:hunch_library>)
get_target_property(library_parts hunch_library LINK_LIBRARIES)
target_link_libraries(benchmark_elbo PUBLIC ${library_parts})
target_include_directories(benchmark_elbo PUBLIC ${PROJECT_SOURCE_DIR}/include)

foreach(name step_overhead elbo_gradient)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE benchmark_elbo)
endforeach()

add_executable(warm_start warm_start.c)
target_link_libraries(warm_start PRIVATE hunch_library)

add_executable(step_arithmetic step_arithmetic.c)
target_link_libraries(step_arithmetic PRIVATE hunch_infer)

add_executable(compile_cycles compile_cycles.c)
target_link_libraries(compile_cycles PRIVATE hunch_library)
