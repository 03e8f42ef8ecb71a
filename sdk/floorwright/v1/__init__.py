"""The messages of the `floorwright.v1` API, which are the data model of the whole product."""

from floorwright.v1.aisle_layout_pb2 import AisleLayout
from floorwright.v1.aisle_network_pb2 import AisleNetwork
from floorwright.v1.block_layout_pb2 import BlockLayout
from floorwright.v1.comparison_pb2 import Comparison
from floorwright.v1.equipment_layout_pb2 import EquipmentLayout
from floorwright.v1.flow_pb2 import Distribution, Flow, Product
from floorwright.v1.geometry_pb2 import DrawingFrame, Floor, Point, Position, Rect
from floorwright.v1.importing_pb2 import ImportOptions, InputFile
from floorwright.v1.job_pb2 import EventType, GeneticOptions, Job, JobEvent, JobState, SolveOptions
from floorwright.v1.layout_pb2 import Aisle, Bay, Evaluation, Layout, Placement, Rule, Violation
from floorwright.v1.layout_service_pb2 import Fault, RenderFormat
from floorwright.v1.problem_pb2 import Problem
from floorwright.v1.process_layout_pb2 import ProcessLayout
from floorwright.v1.report_pb2 import FloorShares, NetworkReport, Report, WayReport
from floorwright.v1.result_pb2 import Limit, Result, Status
from floorwright.v1.rules_pb2 import RulePrice, RuleReference, Rules
from floorwright.v1.simulated_layout_pb2 import SimulatedLayout
from floorwright.v1.simulation_pb2 import Fleet, Simulation, SimulationReport
from floorwright.v1.sketch_pb2 import Sketch
from floorwright.v1.slot_layout_pb2 import SlotLayout
from floorwright.v1.study_pb2 import ProblemGenerator, Study, StudyDesign, StudyRun

__all__ = [
    "Aisle",
    "AisleLayout",
    "AisleNetwork",
    "Bay",
    "BlockLayout",
    "Comparison",
    "Distribution",
    "DrawingFrame",
    "EquipmentLayout",
    "Evaluation",
    "EventType",
    "Fault",
    "Fleet",
    "Floor",
    "FloorShares",
    "Flow",
    "GeneticOptions",
    "ImportOptions",
    "InputFile",
    "Job",
    "JobEvent",
    "JobState",
    "Layout",
    "Limit",
    "NetworkReport",
    "Placement",
    "Point",
    "Position",
    "Problem",
    "ProblemGenerator",
    "ProcessLayout",
    "Product",
    "Rect",
    "RenderFormat",
    "Report",
    "Result",
    "Rule",
    "RulePrice",
    "RuleReference",
    "Rules",
    "SimulatedLayout",
    "Simulation",
    "SimulationReport",
    "Sketch",
    "SlotLayout",
    "SolveOptions",
    "Status",
    "Study",
    "StudyDesign",
    "StudyRun",
    "Violation",
    "WayReport",
]
