# A program that is not built with the sanitizers cannot load a library that is.
if(HUNCH_SANITIZE)
  return()
endif()

find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)
file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
foreach(page ${pages})
  get_filename_component(name ${page} NAME_WE)
  string(TOLOWER ${name} name)
  add_test(NAME docs_${name} COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/run_page.py ${page}
                                     ${PROJECT_BINARY_DIR} ${LLVM_BINDIR})
endforeach()
