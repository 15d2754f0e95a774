<?xml version="1.0" encoding="UTF-8"?>
<!-- Four cylinders fire in the order 1, 3, 4, 2 at 3000 rpm. The input controller.torque_demand is free. -->
<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
  <StartTime>0</StartTime>
  <EndTime>0.5</EndTime>
  <BaseStepSize>0.00002</BaseStepSize>
  <Algorithm>fixedStep</Algorithm>
  <Simulators>
    <Simulator name="cylinder1" source="Cylinder.fmu"/>
    <Simulator name="cylinder2" source="Cylinder.fmu">
      <InitialValues>
        <InitialValue variable="start_angle"><Real value="3.141592653589793"/></InitialValue>
      </InitialValues>
    </Simulator>
    <Simulator name="cylinder3" source="Cylinder.fmu">
      <InitialValues>
        <InitialValue variable="start_angle"><Real value="9.42477796076938"/></InitialValue>
      </InitialValues>
    </Simulator>
    <Simulator name="cylinder4" source="Cylinder.fmu">
      <InitialValues>
        <InitialValue variable="start_angle"><Real value="6.283185307179586"/></InitialValue>
      </InitialValues>
    </Simulator>
    <Simulator name="air_path" source="AirPath.fmu" stepSize="0.0001"/>
    <Simulator name="controller" source="EngineController.fmu" stepSize="0.001"/>
  </Simulators>
  <Connections>
    <VariableConnection>
      <Variable simulator="controller" name="throttle"/>
      <Variable simulator="air_path" name="throttle"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="speed"/>
      <Variable simulator="cylinder1" name="speed"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="spark_advance"/>
      <Variable simulator="cylinder1" name="spark_advance"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="air_path" name="intake_pressure"/>
      <Variable simulator="cylinder1" name="intake_pressure"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="air_path" name="exhaust_pressure"/>
      <Variable simulator="cylinder1" name="exhaust_pressure"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder1" name="intake_flow"/>
      <Variable simulator="air_path" name="intake_flow1"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder1" name="exhaust_flow"/>
      <Variable simulator="air_path" name="exhaust_flow1"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder1" name="torque"/>
      <Variable simulator="controller" name="torque1"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="speed"/>
      <Variable simulator="cylinder2" name="speed"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="spark_advance"/>
      <Variable simulator="cylinder2" name="spark_advance"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="air_path" name="intake_pressure"/>
      <Variable simulator="cylinder2" name="intake_pressure"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="air_path" name="exhaust_pressure"/>
      <Variable simulator="cylinder2" name="exhaust_pressure"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder2" name="intake_flow"/>
      <Variable simulator="air_path" name="intake_flow2"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder2" name="exhaust_flow"/>
      <Variable simulator="air_path" name="exhaust_flow2"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder2" name="torque"/>
      <Variable simulator="controller" name="torque2"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="speed"/>
      <Variable simulator="cylinder3" name="speed"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="spark_advance"/>
      <Variable simulator="cylinder3" name="spark_advance"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="air_path" name="intake_pressure"/>
      <Variable simulator="cylinder3" name="intake_pressure"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="air_path" name="exhaust_pressure"/>
      <Variable simulator="cylinder3" name="exhaust_pressure"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder3" name="intake_flow"/>
      <Variable simulator="air_path" name="intake_flow3"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder3" name="exhaust_flow"/>
      <Variable simulator="air_path" name="exhaust_flow3"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder3" name="torque"/>
      <Variable simulator="controller" name="torque3"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="speed"/>
      <Variable simulator="cylinder4" name="speed"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="spark_advance"/>
      <Variable simulator="cylinder4" name="spark_advance"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="air_path" name="intake_pressure"/>
      <Variable simulator="cylinder4" name="intake_pressure"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="air_path" name="exhaust_pressure"/>
      <Variable simulator="cylinder4" name="exhaust_pressure"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder4" name="intake_flow"/>
      <Variable simulator="air_path" name="intake_flow4"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder4" name="exhaust_flow"/>
      <Variable simulator="air_path" name="exhaust_flow4"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="cylinder4" name="torque"/>
      <Variable simulator="controller" name="torque4"/>
    </VariableConnection>
  </Connections>
</OspSystemStructure>
