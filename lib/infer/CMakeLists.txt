hunch_part(infer
  SOURCES adam.c adaptation.c arithmetic.c chain.c chain_reader.c chain_writer.c crew.c decimal.c draws.c
          effective_size.c gibbs.c hamiltonian.c hmc.c lbfgs.c line_search.c mean_field.c notes.c nuts.c statistics.c
          store.c summary.c vectors.c
  USES hunch_data hunch_base Threads::Threads m)

# arithmetic_version(NAME FLAG...): lanes.c for one instruction set. arithmetic.c chooses among them at run time.
function(arithmetic_version name)
  add_library(hunch_lanes_${name} OBJECT lanes.c)
  target_include_directories(hunch_lanes_${name} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
  target_compile_definitions(hunch_lanes_${name} PRIVATE VERSION=arithmetic_${name} VERSION_NAME="${name}")
  target_compile_options(hunch_lanes_${name} PRIVATE -O3 -fopenmp-simd -fno-math-errno -fno-trapping-math
    # Clang warns of each loop that a sanitizer keeps scalar.
    $<$<C_COMPILER_ID:Clang>:-Wno-pass-failed> ${ARGN})
  target_sources(hunch_infer PRIVATE $<TARGET_OBJECTS:hunch_lanes_${name}>)
endfunction()

arithmetic_version(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  arithmetic_version(avx2 -mavx2)
  arithmetic_version(avx512 -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=512)
  target_compile_definitions(hunch_infer PRIVATE HUNCH_X86_VERSIONS)
endif()
