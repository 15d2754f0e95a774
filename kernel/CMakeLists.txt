add_library(muwarp STATIC
    src/cloning/branching.cpp
    src/cloning/clone_events.cpp
    src/cloning/clone_tree.cpp
    src/cloning/cloned_execution.cpp
    src/cloning/families.cpp
    src/control/commands.cpp
    src/control/control_socket.cpp
    src/control/steering.cpp
    src/control/steering_log.cpp
    src/core/call_description.cpp
    src/core/collectives.cpp
    src/core/commit_queue.cpp
    src/core/context.cpp
    src/core/event_list.cpp
    src/core/event_sort.cpp
    src/core/executor.cpp
    src/core/kernel.cpp
    src/core/model.cpp
    src/core/optimism_window.cpp
    src/core/pending_events.cpp
    src/core/process_sort.cpp
    src/core/process_table.cpp
    src/core/processed_log.cpp
    src/core/router.cpp
    src/core/run_order.cpp
    src/core/sending.cpp
    src/core/simulation.cpp
    src/core/worker.cpp
    src/faults/damage.cpp
    src/faults/fault.cpp
    src/faults/fault_handlers.cpp
    src/faults/landing.cpp
    src/faults/library_calls.cpp
    src/faults/recovery.cpp
    src/faults/thread_stacks.cpp
    src/faults/thread_timer.cpp
    src/faults/watchdog.cpp
    src/persistence/checkpoint.cpp
    src/persistence/checkpoint_file.cpp
    src/persistence/checkpoint_header.cpp
    src/persistence/hdf5.cpp
    src/persistence/packing.cpp
    src/persistence/spool.cpp
    src/placement/balance_policy.cpp
    src/placement/balancer.cpp
    src/placement/first_placement.cpp
    src/placement/graph.cpp
    src/placement/links.cpp
    src/placement/load_meter.cpp
    src/placement/metis_partition.cpp
    src/placement/migration.cpp
    src/placement/min_max.cpp
    src/placement/partition_file.cpp
    src/placement/placement.cpp
    src/placement/short_links.cpp
    src/processes/host.cpp
    src/processes/reflector.cpp
    src/processes/remote_proxy.cpp
    src/program/command_line.cpp
    src/program/flag_values.cpp
    src/program/layout_advice.cpp
    src/program/option_checks.cpp
    src/program/program.cpp
    src/program/progress_line.cpp
    src/program/signals.cpp
    src/results/csv_results.cpp
    src/results/files.cpp
    src/results/hdf5_results.cpp
    src/results/hdf5_signals.cpp
    src/results/inspection.cpp
    src/results/output_merger.cpp
    src/results/profile.cpp
    src/results/recorder.cpp
    src/results/signal_rows.cpp
    src/results/statistics.cpp
    src/results/summary_format.cpp
    src/rollback/checker.cpp
    src/rollback/likeness.cpp
    src/rollback/memory_governor.cpp
    src/rollback/state_saver.cpp
    src/tuning/account.cpp
    src/tuning/diagnosis.cpp
    src/tuning/mobility.cpp
    src/tuning/trials.cpp
    src/tuning/tuner.cpp
    src/values/fingerprint.cpp
    src/values/pool.cpp
    src/values/random.cpp
    src/values/stream.cpp
    src/values/time.cpp
    src/values/value_type.cpp)
add_library(muwarp::muwarp ALIAS muwarp)
target_compile_features(muwarp PUBLIC cxx_std_20)
target_compile_definitions(muwarp PRIVATE MUWARP_VERSION="${PROJECT_VERSION}")
# A fused multiply-add rounds differently, and a model's result must not depend on the processor.
target_compile_options(muwarp PUBLIC "$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off>")
# Packing freshly computed words into vectors costs more than it saves; see Key::assign.
target_compile_options(muwarp PRIVATE -fno-tree-slp-vectorize)
target_include_directories(muwarp
    PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
    PRIVATE src)
target_link_libraries(muwarp
    PUBLIC Boost::serialization
    PRIVATE muwarp_comm fmt::fmt "$<BUILD_INTERFACE:CLI11::CLI11>" "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json>")
target_include_directories(muwarp SYSTEM PRIVATE ${HDF5_C_INCLUDE_DIRS} ${METIS_INCLUDE_DIR})
target_link_libraries(muwarp PRIVATE ${HDF5_C_LIBRARIES} ${METIS_LIBRARY} ZLIB::ZLIB)
install(TARGETS muwarp EXPORT muwarp-targets)
install(DIRECTORY include/ TYPE INCLUDE)
