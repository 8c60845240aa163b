//! The list of rules. A new rule is one line here, and one file in `rules/catalog`.

/// Hands the list to the macro `$then`.
///
/// The line `gate_disabled::GateDisabled` under `gates` makes the name `Rule::GateDisabled`, for
/// the rule that `rules/catalog/gates/gate_disabled.rs` defines. Reports and the manual follow the
/// order of the list, so a cause stands before its effects.
macro_rules! with_all_rules {
    ($then:ident) => {
        $then! {
            input "Input" {
                schema_violation::SchemaViolation,
                unknown_element::UnknownElement,
                unknown_reference::UnknownReference,
                duplicate_id::DuplicateId,
                unsupported_feature::UnsupportedFeature,
                unread_input::UnreadInput,
                tc_misreads::TcMisreads,
                assumed_value::AssumedValue,
            }
            gates "Gates" {
                gcl_overruns_cycle::GclOverrunsCycle,
                gcl_short_of_cycle::GclShortOfCycle,
                gcl_invalid_cycle::GclInvalidCycle,
                gcl_zero_interval::GclZeroInterval,
                gcl_length_mismatch::GclLengthMismatch,
                gcl_exceeds_device::GclExceedsDevice,
                gcl_off_tick::GclOffTick,
                gcl_not_applied::GclNotApplied,
                software_gates::SoftwareGates,
                gate_disabled::GateDisabled,
                gate_never_opens::GateNeverOpens,
                window_too_short::WindowTooShort,
                control_traffic_stuck::ControlTrafficStuck,
            }
            time_triggered "Time-triggered streams" {
                unscheduled_stream::UnscheduledStream,
                offset_out_of_range::OffsetOutOfRange,
                cycle_period_mismatch::CyclePeriodMismatch,
                missed_window::MissedWindow,
                isolation_violation::IsolationViolation,
            }
            cbs "Credit-based shaper" {
                idle_slope_zero::IdleSlopeZero,
                cbs_parameters_disagree::CbsParametersDisagree,
                idle_slope_too_low::IdleSlopeTooLow,
                idle_slope_clock_drift::IdleSlopeClockDrift,
                idle_slope_oversubscribed::IdleSlopeOversubscribed,
                credit_unbounded::CreditUnbounded,
            }
            ats "Asynchronous traffic shaping" {
                ats_rate_too_low::AtsRateTooLow,
                ats_burst_too_small::AtsBurstTooSmall,
                ats_residence_too_short::AtsResidenceTooShort,
                ats_not_free::AtsNotFree,
                ats_no_scheduler::AtsNoScheduler,
                ats_clock_drift::AtsClockDrift,
            }
            cqf "Cyclic queuing" {
                cqf_misconfigured::CqfMisconfigured,
                cqf_phase_overflow::CqfPhaseOverflow,
            }
            frer "Frame replication and elimination" {
                frer_too_few_paths::FrerTooFewPaths,
                frer_paths_not_disjoint::FrerPathsNotDisjoint,
                frer_no_recovery::FrerNoRecovery,
                frer_no_sequence::FrerNoSequence,
                frer_history_too_short::FrerHistoryTooShort,
                frer_algorithm_too_weak::FrerAlgorithmTooWeak,
                frer_reset_timeout_too_short::FrerResetTimeoutTooShort,
                frer_latent_paths::FrerLatentPaths,
                frer_ats_after_elimination::FrerAtsAfterElimination,
            }
            path "Path" {
                no_route::NoRoute,
                shared_group_address::SharedGroupAddress,
                link_overload::LinkOverload,
                frame_exceeds_sdu::FrameExceedsSdu,
                vlan_not_member::VlanNotMember,
                policer_drops_stream::PolicerDropsStream,
            }
            timing "Timing" {
                deadline_miss::DeadlineMiss,
                jitter_exceeded::JitterExceeded,
                buffer_overflow::BufferOverflow,
                unbounded_delay::UnboundedDelay,
                cyclic_dependency::CyclicDependency,
            }
            workflow "Synthesis, change and policy" {
                schedule_infeasible::ScheduleInfeasible,
                stream_moved::StreamMoved,
                latency_grew::LatencyGrew,
                unused_ignore::UnusedIgnore,
            }
        }
    };
}
pub(crate) use with_all_rules;
