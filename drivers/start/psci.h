/* The numbers of Arm's Power State Coordination Interface, for its client and its monitor. */
#ifndef SQUIB_DRIVERS_START_PSCI_H
#define SQUIB_DRIVERS_START_PSCI_H

#define SMCCC_VERSION           0x80000000U
#define SMCCC_ARCH_FEATURES     0x80000001U
#define SMCCC_ARCH_WORKAROUND_1 0x80008000U
#define PSCI_VERSION            0x84000000U
#define PSCI_CPU_SUSPEND        0x84000001U
#define PSCI_CPU_OFF            0x84000002U
#define PSCI_CPU_ON             0x84000003U
#define PSCI_AFFINITY_INFO      0x84000004U
#define PSCI_MIGRATE_INFO_TYPE  0x84000006U
#define PSCI_SYSTEM_OFF         0x84000008U
#define PSCI_SYSTEM_RESET       0x84000009U
#define PSCI_FEATURES           0x8400000aU

enum psci_result {
    PSCI_SUCCESS = 0,
    PSCI_NOT_SUPPORTED = -1,
    PSCI_INVALID_PARAMETERS = -2,
    PSCI_ALREADY_ON = -4,
    PSCI_ON_PENDING = -5,
    PSCI_INTERNAL_FAILURE = -6,
    PSCI_INVALID_ADDRESS = -9,
};

enum psci_affinity { PSCI_AFFINITY_ON, PSCI_AFFINITY_OFF, PSCI_AFFINITY_ON_PENDING };

#endif
