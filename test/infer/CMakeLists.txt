foreach(name arithmetic decimal statistics engines)
  hunch_test(infer_${name} SOURCES ${name}.c USES hunch_infer)
endforeach()

if(EXISTS ${HUNCH_SHARED_DIR}/conformance/check-posteriors)
  add_test(NAME conformance_posteriors COMMAND ${HUNCH_SHARED_DIR}/conformance/check-posteriors $<TARGET_FILE:hunch>)
  set_tests_properties(conformance_posteriors PROPERTIES LABELS conformance)
endif()
