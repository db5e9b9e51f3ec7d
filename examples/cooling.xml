<?xml version="1.0"?>
<!-- An invented cooling system with three trains, of which any two suffice. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="cooling_lost">
      <or>
        <gate name="trains_fail"/>
        <basic-event name="tank_leaks"/>
      </or>
    </define-gate>
    <define-gate name="trains_fail">
      <atleast min="2">
        <gate name="train_A"/>
        <gate name="train_B"/>
        <gate name="train_C"/>
      </atleast>
    </define-gate>
    <define-gate name="train_A">
      <or>
        <basic-event name="pump_A"/>
        <basic-event name="valve_A"/>
        <basic-event name="filter_A"/>
        <gate name="power_A"/>
      </or>
    </define-gate>
    <define-gate name="power_A">
      <and>
        <basic-event name="grid"/>
        <basic-event name="diesel_A"/>
      </and>
    </define-gate>
    <define-gate name="train_B">
      <or>
        <basic-event name="pump_B"/>
        <basic-event name="valve_B"/>
        <basic-event name="filter_B"/>
        <gate name="power_B"/>
      </or>
    </define-gate>
    <define-gate name="power_B">
      <and>
        <basic-event name="grid"/>
        <basic-event name="diesel_B"/>
      </and>
    </define-gate>
    <define-gate name="train_C">
      <or>
        <basic-event name="pump_C"/>
        <basic-event name="valve_C"/>
        <basic-event name="filter_C"/>
        <gate name="power_C"/>
      </or>
    </define-gate>
    <define-gate name="power_C">
      <and>
        <basic-event name="grid"/>
        <basic-event name="diesel_C"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank_leaks"><float value="0.0001"/></define-basic-event>
    <define-basic-event name="grid"><float value="0.002"/></define-basic-event>
    <define-basic-event name="pump_A"><float value="0.003"/></define-basic-event>
    <define-basic-event name="valve_A"><float value="0.001"/></define-basic-event>
    <define-basic-event name="filter_A"><float value="0.0005"/></define-basic-event>
    <define-basic-event name="diesel_A"><float value="0.02"/></define-basic-event>
    <define-basic-event name="pump_B"><float value="0.003"/></define-basic-event>
    <define-basic-event name="valve_B"><float value="0.001"/></define-basic-event>
    <define-basic-event name="filter_B"><float value="0.0005"/></define-basic-event>
    <define-basic-event name="diesel_B"><float value="0.02"/></define-basic-event>
    <define-basic-event name="pump_C"><float value="0.003"/></define-basic-event>
    <define-basic-event name="valve_C"><float value="0.001"/></define-basic-event>
    <define-basic-event name="filter_C"><float value="0.0005"/></define-basic-event>
    <define-basic-event name="diesel_C"><float value="0.02"/></define-basic-event>
  </model-data>
</opsa-mef>
