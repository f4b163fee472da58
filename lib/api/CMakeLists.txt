# libhunch. Its users see include/ and nothing else.
add_library(hunch_library SHARED
  arrays.c backend.c binding.c bound_data.c bounds.c cache.c closure.c context.c decode.c discrete.c draws.c error.c
  files.c fit.c fit_file.c guide.c host_functions.c inference.c kernel.c model.c optimize.c options.c point.c
  posterior.c program.c random.c recorder.c run.c sample.c sampler.c simulate.c simulator.c start.c start_search.c
  svi.c target.c transform.c unconstrained.c values.c variants.c)
target_include_directories(hunch_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_definitions(hunch_library PRIVATE HUNCH_VERSION_TEXT="${PROJECT_VERSION}")
# Every part goes in whole, so that two which define one symbol are an error, and not a silent choice of the first.
set(parts base lang host reference derive target data infer math passes ir jit cache driver engine)
list(TRANSFORM parts PREPEND hunch_)
target_link_libraries(hunch_library PRIVATE -Wl,--whole-archive ${parts} -Wl,--no-whole-archive ${CMAKE_DL_LIBS} m)
target_link_options(hunch_library PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
set_target_properties(hunch_library PROPERTIES
  OUTPUT_NAME hunch
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
