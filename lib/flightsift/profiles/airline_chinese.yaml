# The same export under its Chinese names. 空地电门 is 1 in the air.
recognised_by: [[海拔高度], [无线电高度], [计算空速], [下降率], [空地电门0.2秒], [着陆G值0.1秒]]
aliases:
  time: [具体时间, 时间]
  altitude: [海拔高度, 气压高度]
  radio_altitude: 无线电高度
  vertical_speed: [下降率, 升降率, 垂直速度]
  airspeed: [计算空速, 指示空速, 空速]
  true_airspeed: 真空速
  ground_speed: 地速
  pitch: 俯仰角
  roll: [坡度, 滚转角]
  heading: [磁航向, 真航向]
  vertical_acceleration: [着陆G值, 垂直过载]
  ground: 空地电门
  gear: 起落架
  flap: 襟翼
  wind_direction: 风向
  wind_speed: 风速
  weight: 飞机重量
  latitude: 纬度
  longitude: 经度
  departure_airport: 起飞机场
  arrival_airport: 落地机场
roles:
  月: calendar
  日: calendar
  "*空地电门*": ground
  着陆G值*: vertical_acceleration
  姿态(俯仰角)#: pitch
  坡度*: roll
  杆量#: control_column
  盘量#: control_wheel
  RUDD位置: rudder
  "*N1值": fan_speed
  "*油门杆位置*": power_lever
  是否接通了A/T: autothrottle
  是否接通了任意侧的A/P: autopilot
  下滑道偏差: glideslope
  航向道偏差: localizer
units: {下降率: ft/min down, 下滑道偏差: dots, 航向道偏差: dots}
joined:
  - 空地电门#秒
  - 着陆G值#秒
  - 姿态(俯仰角)#
  - 坡度(左负右正)#
  - 杆量#
  - 盘量#
  - 左发油门杆位置(角度)#
  - 右发油门杆位置(角度)#
