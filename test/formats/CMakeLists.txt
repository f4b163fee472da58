hunch_test(formats_files SOURCES files.c USES cli_runner m)
target_compile_definitions(test_formats_files PRIVATE FORMATS_PATH="${CMAKE_CURRENT_SOURCE_DIR}")

find_package(Python3 REQUIRED COMPONENTS Interpreter)
add_test(NAME formats_interface COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/interface.py
                                        $<TARGET_FILE:hunch> ${CMAKE_CURRENT_SOURCE_DIR}/released.txt)
